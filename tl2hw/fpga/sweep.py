"""Measures many designs in parallel. Each result is cached under a hash of all that it depends on."""

from __future__ import annotations

import hashlib
import io
import json
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import toolchain
from ..errors import Error
from ..extras import optional
from ..files import read_bytes, write_files
from ..processes import TimedOut, ToolFailed, stop_all
from .fit import DoesNotFit
from .synth import Job, measure

log = logging.getLogger(__name__)

VERSION = 1
_WORKER_SECONDS = 60
Result = dict[str, Any]


def attempt(job: Job, seed: int, seconds: float) -> Result:
    """One seed of one design. A failure has only `error`."""
    try:
        return measure(job, [seed], seconds)
    except DoesNotFit as failure:
        return {"version": VERSION, "error": failure.message}
    except (TimedOut, ToolFailed) as failure:
        return {"version": VERSION, "error": failure.message, "transient": True}


@contextmanager
def _workers(count: int, scheduler: str | None) -> Iterator[Any]:
    """An executor. Local threads are enough, because each only waits for a tool's process."""
    if scheduler is None:
        pool = ThreadPoolExecutor(count)
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop_all()
            pool.shutdown()
        return
    distributed = optional("distributed", "cluster", "`--scheduler`")
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as failure:
        raise Error(f"cannot reach the Dask scheduler at {scheduler}: {failure}") from None
    try:
        with client:
            _wait_for_a_worker(client, scheduler)
            yield client.get_executor(pure=False, retries=1)
    except (CancelledError, distributed.comm.CommClosedError, distributed.client.ClosedClientError):
        raise Error(
            f"the Dask scheduler at {scheduler} stopped; finished runs are kept, so the same command resumes"
        ) from None
    except distributed.KilledWorker as failure:
        raise Error(f"workers kept dying on one design: {failure}") from None


def _wait_for_a_worker(client: Any, scheduler: str) -> None:
    if not client.nthreads():
        log.info(f"the Dask scheduler at {scheduler} has no workers; waiting {_WORKER_SECONDS} s for one")
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise Error(f"no worker came; start one with `dask worker {scheduler}`") from None


def measure_all(
    jobs: Sequence[Job], seeds: Sequence[int], seconds: float, cache: Path, workers: int, scheduler: str | None = None
) -> list[Result]:
    """For each job, the result of its best seed."""
    tools = {
        job.device.family: [toolchain.version(tool) for tool in ("yosys", f"nextpnr-{job.device.family}")]
        for job in jobs
    }

    def place(job: Job, seed: int) -> Path:
        key = repr((VERSION, job, job.device.synthesis, seed, tools[job.device.family]))
        return cache / f"{hashlib.sha256(key.encode()).hexdigest()}.json"

    tasks = {place(job, seed): (job, seed) for job in jobs for seed in seeds}
    results: dict[Path, Result] = {}
    for path in tasks:
        with suppress(Error, ValueError, KeyError, TypeError):
            if (stored := json.loads(read_bytes(path)))["version"] == VERSION:
                results[path] = stored
    log.info(f"{len(results)} of {len(tasks)} runs are cached")
    if len(results) < len(tasks):
        with _workers(workers, scheduler) as pool:
            futures = {
                pool.submit(attempt, *task, seconds): path for path, task in tasks.items() if path not in results
            }
            for future in as_completed(futures):
                results[futures[future]] = result = future.result()
                # More time or memory may succeed, so such a failure is not kept.
                if not result.get("transient"):
                    write_files({futures[future]: json.dumps(result)})
                log.info(f"{len(results)} of {len(tasks)} runs are done")
    return [_best([results[place(job, seed)] for seed in seeds]) for job in jobs]


def _best(runs: list[Result]) -> Result:
    best = max(runs, key=lambda run: run.get("fmax_mhz", 0))
    return (
        best
        if "error" in best
        else best | {"seeds": {s: mhz for run in runs for s, mhz in run.get("seeds", {}).items()}}
    )


def frontier(points: Sequence[Result]) -> list[Result]:
    """The points that no design with at most their LUTs and block RAMs outruns, smallest first."""
    kept: list[Result] = []
    for point in sorted((p for p in points if "error" not in p), key=lambda p: (p["luts"], -p["gbps"], p["ffs"])):
        if all(point["gbps"] > other["gbps"] or point["rams"] < other["rams"] for other in kept):
            kept.append(point)
    return kept


def plot(points: Sequence[Result], title: str) -> str:
    """Throughput against area, as SVG."""
    matplotlib = optional("matplotlib", "fpga", "the plot")
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, routed, best = figure.subplots(), [p for p in points if "error" not in p], frontier(points)
    axes.scatter([p["luts"] for p in routed], [p["gbps"] for p in routed], color="0.6", label="measured")
    axes.plot([p["luts"] for p in best], [p["gbps"] for p in best], "o-", label="frontier")
    for point in best:
        axes.annotate(
            f"W={point['width']}", (point["luts"], point["gbps"]), xytext=(6, -10), textcoords="offset points"
        )
    axes.set(xlabel="LUTs", ylabel="Gbit/s, by timing analysis", title=title.replace("$", r"\$"), xlim=0, ylim=0)
    axes.legend()
    with matplotlib.rc_context({"svg.hashsalt": "tl2hw", "svg.fonttype": "none"}):
        figure.savefig(text := io.StringIO(), format="svg", metadata={"Date": None})
    return text.getvalue()
