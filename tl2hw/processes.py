"""Running outside programs, always with a time limit."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from .errors import Error

_GRACE_SECONDS = 3
_KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
_running: set[int] = set()


class TimedOut(Error):
    pass


class ToolFailed(Error):
    def __init__(self, tool: str, log: str, status: int = 1) -> None:
        lines = log.splitlines()
        errors = [line for line in lines if "error" in line.lower()]
        super().__init__(f"{tool} failed:\n" + "\n".join(f"  {line[:300]}" for line in (errors[:10] or lines[-10:])))
        self.log, self.status = log, status


def run_tool(name: str, command: Sequence[str], folder: Path, seconds: float, env: Mapping[str, str] = {}) -> str:
    """What the program printed. It and its children are killed at the time limit, or if we are interrupted."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, **env},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except OSError as failure:
        raise Error(f"cannot start {name}: {failure.strerror}") from None
    _running.add(process.pid)
    try:
        log = process.communicate(timeout=seconds)[0].decode(errors="replace")
    except subprocess.TimeoutExpired:
        raise TimedOut(f"{name} did not finish in {seconds:g} s; raise `--timeout`") from None
    finally:
        _running.discard(process.pid)
        if process.poll() is None:
            # Asking first lets a program stop the tools that it started in groups of their own.
            _signal(process.pid, signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_SECONDS)
            _signal(process.pid, _KILL)
            process.wait()
            if process.stdout:
                process.stdout.close()
    if process.returncode < 0:
        log += f"\nerror: it was stopped by signal {-process.returncode} ({signal.strsignal(-process.returncode)})"
    if process.returncode:
        raise ToolFailed(name, log, process.returncode)
    return log


def stop_all() -> None:
    """Stops the programs that other threads are waiting for."""
    for pid in list(_running):
        _signal(pid, signal.SIGTERM)
    deadline = time.monotonic() + _GRACE_SECONDS
    while _running and time.monotonic() < deadline:
        time.sleep(0.02)
    for pid in list(_running):
        _signal(pid, _KILL)


def _signal(pid: int, number: int) -> None:
    """To the whole group, where there are groups."""
    with contextlib.suppress(ProcessLookupError):
        getattr(os, "killpg", os.kill)(pid, number)
