"""Finds Yosys, nextpnr and the bitstream packers: native ones if they are recent, else their WebAssembly builds."""

from __future__ import annotations

import logging
import os
import re
import shutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .errors import Error
from .extras import optional
from .processes import ToolFailed, run_tool

log = logging.getLogger(__name__)


class _Tool(NamedTuple):
    module: str
    """The package that brings it, if there is no native one."""
    call: str
    """The Python that runs it, with the package as `m`."""
    oldest: tuple[int, int] | None = None
    """The oldest native version that will do. The packers have no version."""


def _wasm(package: str, function: str, oldest: tuple[int, int] | None = None) -> _Tool:
    return _Tool(f"yowasp_{package}", f"m.run_{function}(sys.argv[1:])", oldest)


_TOOLS = {
    "yosys": _wasm("yosys", "yosys", (0, 50)),
    "nextpnr-ecp5": _wasm("nextpnr_ecp5", "nextpnr_ecp5", (0, 8)),
    "nextpnr-ice40": _wasm("nextpnr_ice40", "nextpnr_ice40", (0, 8)),
    "nextpnr-himbaechel": _wasm("nextpnr_himbaechel_gowin", "nextpnr_himbaechel_gowin", (0, 9)),
    "ecppack": _wasm("nextpnr_ecp5", "ecppack"),
    "icepack": _wasm("nextpnr_ice40", "icepack"),
    "gowin_pack": _Tool("apycula.gowin_pack", "m.main()"),
}
_FIRST_USE_SECONDS = 1800
_lock = threading.Lock()


def run(tool: str, arguments: Sequence[str], folder: Path, seconds: float) -> str:
    """Paths must be relative to `folder`, because the WebAssembly tools have their own `/tmp`."""
    with _lock:
        command, _ = _locate(tool)
    return run_tool(tool, [*command, *arguments], folder, seconds)


def version(tool: str) -> str:
    with _lock:
        return _locate(tool)[1]


@cache
def _locate(tool: str) -> tuple[list[str], str]:
    module, call, oldest = _TOOLS[tool]
    variable = tool.upper().replace("-", "_")
    native = shutil.which(os.environ.get(variable, tool))
    if variable in os.environ and not native:
        raise Error(f"${variable} names `{os.environ[variable]}`, which is not a program")
    if native:
        found = _version([native], tool) if oldest else ""
        if not oldest or variable in os.environ or tuple(map(int, found.split(".")[:2])) >= oldest:
            return [native], found
    optional(module, "fpga", f"`{tool}`")
    command = [sys.executable, "-c", f"import sys, {module} as m; sys.exit({call})"]
    with _first_use(tool):
        if oldest:
            return command, _version(command, tool)
        with suppress(ToolFailed):  # icepack's help ends with status 1.
            run_tool(tool, [*command, "-h"], Path.cwd(), _FIRST_USE_SECONDS)
        return command, ""


@contextmanager
def _first_use(tool: str) -> Iterator[None]:
    """One process at a time: YoWASP writes its machine code in place, which kills any process that is running it."""
    default = optional("platformdirs", "fpga", f"`{tool}`").user_cache_dir("YoWASP", appauthor=False)
    shared = Path(os.environ.get("YOWASP_CACHE_DIR", default))
    lock = optional("filelock", "fpga", f"`{tool}`").FileLock(shared / f"tl2hw-{tool}.lock")
    notice = threading.Timer(5, log.info, [f"{tool} is compiling itself for this machine, once; allow a few minutes"])
    notice.start()
    with ExitStack() as stack:
        stack.callback(notice.cancel)
        with suppress(OSError):  # A cache that cannot be written is no reason to stop.
            stack.enter_context(lock)
        yield


def _version(command: list[str], tool: str) -> str:
    found = re.search(r"\d+\.\d+(?:\.\d+)?", run_tool(tool, [*command, "-V"], Path.cwd(), _FIRST_USE_SECONDS))
    return found[0] if found else "0.0"
