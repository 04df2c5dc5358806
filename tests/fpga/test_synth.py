import json
import time
from pathlib import Path

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import design_of
from tl2hw import toolchain
from tl2hw.fpga import route, sweep
from tl2hw.fpga.devices import DEVICES
from tl2hw.fpga.fit import is_roomy
from tl2hw.fpga.synth import Job, synthesise
from tl2hw.processes import TimedOut, ToolFailed

SWEEP = [
    "sweep",
    "-e",
    "a S b",
    "-w",
    "1,8",
    "--levels",
    2,
    "--seeds",
    1,
    "--device",
    "ice40-hx1k",
    "--cache",
    "cache",
    "--json",
]


@pytest.mark.parametrize("device", ["ecp5-25k", "ice40-up5k"])
def test_synth_reports_a_routed_design(cli, device):
    result = json.loads(cli("synth", "-e", "/a[0-9]*b/", "-w", 4, "--device", device, "--seeds", 1, "--json").stdout)
    assert result["gbps"] == pytest.approx(32 * result["fmax_mhz"] / 1000, abs=0.01)
    assert 32 <= result["luts"] < 400 and 32 <= result["ffs"] < 400 and result["critical_path"]


def test_a_design_that_does_not_fit_says_what_to_change(cli):
    message = cli("synth", "-e", "/a[0-9]*b/", "-w", 64, "--device", "ice40-hx1k", "--seeds", 1, status=1).stderr
    assert "does not fit: it needs" in message and "lower the width" in message and "placing" not in message


def test_a_hopeless_design_is_refused_before_any_tool_runs(cli, monkeypatch):
    monkeypatch.setattr(toolchain, "run", None)
    message = cli("synth", "-e", "/a[0-9]*b/", "-w", 256, "--device", "ice40-hx1k", status=1).stderr
    assert "does not fit: it needs an estimated" in message and "of 1,280 flip-flops" in message


def test_a_sweep_maps_for_its_device_and_skips_a_hopeless_design(cli, monkeypatch):
    measured = []

    def measure(job, *_):
        measured.append(job.verilog)
        return {"version": 1, "fmax_mhz": 100, "gbps": 3.2, "luts": 10, "ffs": 10, "rams": 0}

    monkeypatch.setattr(sweep, "measure", measure)
    monkeypatch.setattr(toolchain, "version", lambda _: "1.0")
    hopeless, routed = json.loads(cli(*SWEEP, "-w", "256,16").stdout)["points"]
    assert "needs an estimated" in hopeless["error"] and routed["gbps"] == 3.2
    program = tl2hw.compile("a S b")
    assert measured == [program.verilog(16, target="ice40")] != [program.verilog(16)]


def test_a_cache_entry_of_the_first_release_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr(toolchain, "version", lambda _: "1.0")
    monkeypatch.setattr(sweep, "measure", None)
    stored = {"version": 1, "fmax_mhz": 100.0, "gbps": 0.8, "luts": 10, "ffs": 10, "rams": 0, "seeds": {"1": 100.0}}
    (tmp_path / "60b00778da868f584ba7b40ebde18a229680de139722bd52f483d2a26b0c67f8.json").write_text(json.dumps(stored))
    job = Job("design", "harness", "matcher", DEVICES["ecp5-85k"], 8)
    assert sweep.measure_all([job], [1], 1, tmp_path, 1) == [stored]


@pytest.mark.parametrize("device", ["ice40-hx1k", "ice40-up5k"])
def test_fit_picks_the_widest_design_that_leaves_room(cli, device):
    cli("compile", "-e", "/a[0-9]*b/", "--fit", device, "-o", "out")
    manifest = json.loads(Path("out/matcher.json").read_text())
    program, width = tl2hw.compile("/a[0-9]*b/"), manifest["width"]
    assert manifest["target"] == "ice40" and manifest["estimate"]["ffs"] > DEVICES[device].capacity.ffs / 4
    sizes = [design_of(program, x, target="ice40").size for x in (width, width + 1)]
    assert [is_roomy(size, DEVICES[device]) for size in sizes] == [True, False]


def test_fit_says_when_nothing_fits(cli):
    rule = "/" + "|".join(f"{n * 7919:x}.{{{n}}}z" for n in range(20, 90)) + "/"
    assert "at any width" in cli("compile", "-e", rule, "--fit", "ice40-hx1k", status=1).stderr


@pytest.mark.slow
@pytest.mark.parametrize(("width", "levels"), [(16, 2), (4, 4)])
def test_the_estimate_is_near_what_yosys_counts(tmp_path, width, levels):
    design = design_of(tl2hw.load(corpus.bench("software.rules")), width, levels=levels)
    counted = synthesise(Job.of(design, DEVICES["ecp5-85k"]), tmp_path, 600)
    assert design.size.rounded() == pytest.approx(counted, rel=0.15)


@pytest.mark.parametrize(("formula", "memory"), [("Y[8] a & !b", 8), ("{a; b[*]; c}", 1)])
def test_a_serial_monitor_has_only_the_state_that_it_needs(tmp_path, formula, memory):
    design = design_of(tl2hw.compile(formula), 1, interface="plain", optimize="area")
    # The other two flip-flops are the output and `valid`.
    assert synthesise(Job.of(design, DEVICES["ecp5-85k"]), tmp_path, 600)["ffs"] == memory + 2


def test_a_router_that_loops_gets_another_seed(tmp_path, monkeypatch):
    def looping(_, arguments, folder, __):
        if arguments[1] == "1":
            raise TimedOut("too slow")
        (folder / arguments[3]).write_text(json.dumps({"fmax": {"clk": {"achieved": 50}}, "critical_paths": []}))

    monkeypatch.setattr(toolchain, "run", looping)
    assert route.route("ice40", [], 1, tmp_path, 1).seed == 101


def test_a_sweep_survives_an_interruption(cli, monkeypatch):
    attempt, widths = sweep.attempt, []

    def interrupted_once(job, *rest):
        widths.append(job.bits_per_clock // 2)
        if widths == [1, 8]:
            while not list(Path("cache").glob("*.json")):
                time.sleep(0.05)
            raise KeyboardInterrupt
        return attempt(job, *rest)

    monkeypatch.setattr(sweep, "attempt", interrupted_once)
    cli(*SWEEP, "-j", 1, status=130)
    document = json.loads(cli(*SWEEP, "--gbps", 1, "-o", "out").stdout)
    assert widths == [1, 8, 8] and document["chosen"]["width"] == 8
    assert {point["width"] for point in document["frontier"]} == {1, 8}
    assert json.loads(Path("out/sweep.json").read_text()) == document and "W=8" in Path("out/sweep.svg").read_text()
    assert "no design reaches" in cli(*SWEEP[:-1], "--gbps", 500, status=1).stdout and widths == [1, 8, 8]


def test_a_tool_that_crashes_on_one_design_does_not_end_a_sweep(cli, monkeypatch):
    def measure(job, *_):
        if job.bits_per_clock > 2:
            raise ToolFailed("yosys", "error: out of stack")
        return {"version": 1, "fmax_mhz": 100, "gbps": 0.2, "luts": 10, "ffs": 10, "rams": 0}

    monkeypatch.setattr(sweep, "measure", measure)
    small, large = json.loads(cli(*SWEEP).stdout)["points"]
    assert small["luts"] == 10 and "out of stack" in large["error"]
    assert len(list(Path("cache").glob("*.json"))) == 1


def test_a_sweep_outlives_a_worker(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = str(tmp_path / "died")

    class DiesOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            import os

            if finish == "executing" and not os.path.exists(marker):
                open(marker, "w").close()
                os._exit(1)

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        client.register_plugin(DiesOnce())
        points = json.loads(cli(*SWEEP, "--scheduler", cluster.scheduler_address).stdout)["points"]
    assert Path(marker).exists() and [point["fmax_mhz"] > 20 for point in points] == [True, True]
