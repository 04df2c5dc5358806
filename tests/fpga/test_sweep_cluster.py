"""A sweep on a Dask cluster that lets it down. The cluster is on this machine."""

import threading
import time
from pathlib import Path

import pytest

from tl2hw.fpga import sweep

distributed = pytest.importorskip("distributed")

SWEEP = ["sweep", "-e", "a S b", "-w", "1,2", "--levels", 2, "--seeds", 1, "--cache", "cache"]
LOCAL = {"threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}


def test_a_scheduler_with_no_workers(cli, monkeypatch):
    monkeypatch.setattr(sweep, "_WORKER_SECONDS", 0.2)
    with distributed.LocalCluster(n_workers=0, **LOCAL) as cluster:
        printed = cli(*SWEEP, "--scheduler", cluster.scheduler_address, status=2).stderr
    assert "has no workers" in printed and "dask worker" in printed


@pytest.mark.slow
def test_a_scheduler_that_stops_keeps_the_finished_runs(cli, monkeypatch, tmp_path):
    stopped = tmp_path / "stopped"

    def attempt(job, *_):
        while job.bits_per_clock > 2 and not stopped.exists():
            time.sleep(0.05)
        return {"version": 1, "fmax_mhz": 100, "gbps": 0.2, "luts": 10, "ffs": 10, "rams": 0}

    def stop():
        while not list(Path("cache").glob("*.json")):
            time.sleep(0.05)
        cluster.sync(cluster.scheduler.close)
        stopped.touch()

    monkeypatch.setattr(sweep, "attempt", attempt)
    with distributed.LocalCluster(n_workers=1, **LOCAL) as cluster:
        (stopper := threading.Thread(target=stop, daemon=True)).start()
        printed = cli(*SWEEP, "--scheduler", cluster.scheduler_address, status=2).stderr
        stopper.join()
    assert "stopped; finished runs are kept" in printed and len(list(Path("cache").glob("*.json"))) == 1
