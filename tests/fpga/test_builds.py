"""What `build` writes for each kind of board. There is no board, and no vendor's tool, here."""

import json
import subprocess
from pathlib import Path

import pytest
from amaranth.sim import Simulator

import tl2hw
from tl2hw.fpga import bitstream, boards, pins
from tl2hw.fpga.devices import FIT_DEVICES
from tl2hw.fpga.stepper import Stepper
from tl2hw.hardware.options import Options


def design_of(text, **options):
    return tl2hw.compile(text)._artifacts.design(Options(1, **options))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_every_listed_board_gets_its_scripts():
    serial, stepped = design_of("a S b"), design_of("Y a", interface="plain")
    for name, kind in boards.platforms().items():
        platform = kind()
        has_uart = boards.resources(platform, "uart")
        top = pins.serial_pins(serial, platform, 115200) if has_uart else pins.switch_pins(stepped, platform, 1)
        assert json.loads(bitstream.prepare(platform, top).files["build_top.json"])["commands"], name


def test_a_board_that_overrides_its_options_gets_its_scripts():
    platform = boards.platform_named("Supercon19BadgePlatform")
    plan = bitstream.prepare(platform, pins.serial_pins(design_of("a"), platform, 115200))
    assert "--compress" in plan.files["build_top.json"]


def test_every_programmer_finds_the_files_that_it_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "check_call", lambda *_, **__: 0)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: 0)
    for name, kind in boards.platforms().items():
        (folder := tmp_path / name).mkdir()
        paths = [folder / f"x{ending}" for ending in bitstream.PRODUCTS[boards.flow_of(kind())]]
        for path in paths:
            path.touch()
        try:
            bitstream.program(kind(), paths[0])
        except tl2hw.Error as error:
            assert "programming needs" not in error.message, name


@pytest.mark.slow
def test_a_tang_nano_bitstream(cli):
    result = cli("build", "-e", "Y a & !b", "--board", "tang-nano-9k", "--switches", "--step-rate", 1)
    facts = json.loads(Path("build/matcher.board.json").read_text())["board"]
    assert facts["fmax_mhz"] > facts["clock_mhz"] == 27 and facts["wiring"]["b"] == "button 1"
    assert set(Path(result.stdout.strip()).read_text().split()[0]) <= set("01")


@pytest.mark.parametrize(
    ("board", "project", "constraints", "pin"),
    [
        ("arty-a7-35", "vivado", "xdc", "H5"),
        ("nexys4-ddr", "vivado", "xdc", "H17"),
        ("de10-lite", "quartus", "qsf", "A8"),
    ],
)
def test_a_vendor_project_is_written_without_the_tools(cli, monkeypatch, board, project, constraints, pin):
    for tool in ("VIVADO", "QUARTUS_MAP"):
        monkeypatch.setenv(tool, "no-such-program")
    result = cli("build", "-e", "a S b", "--board", board, "--switches")
    folder = Path(result.stdout.strip())
    assert folder == Path(f"build/matcher_{project}") and "have never run" in result.stderr
    assert pin in (folder / f"top.{constraints}").read_text() and "tl2hw/" not in (folder / "top.v").read_text()
    manifest = json.loads(Path("build/matcher.board.json").read_text())
    assert manifest["board"]["timing_met"] is None
    assert manifest["target"] == {"vivado": "amd", "quartus": "intel"}[project]
    assert "not on PATH" in cli("build", "-e", "a S b", "--board", board, "--switches", "--program", status=2).stderr


@pytest.mark.parametrize(
    ("report", "status"), [("All constraints are met.", 0), ("Timing constraints are not met.", 1)]
)
def test_a_vendors_tool_is_run_and_its_timing_report_read(cli, tmp_path, monkeypatch, report, status):
    (tool := tmp_path / "vivado").write_text(f"#!/bin/sh\ncp top.tcl top.bit\necho '{report}' > top_timing.rpt\n")
    tool.chmod(0o755)
    monkeypatch.setenv("VIVADO", str(tool))
    cli("build", "-e", "/ab/", "-w", 1, "--board", "arty-a7-35", status=status)
    assert Path("build/matcher.bit").exists() == (status == 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-e", "/a/", "--board", "arty-a7-35", "--switches"], "needs 8 switches or buttons, but this board has 7"),
        (["-e", "a & b", "--board", "tang-nano-9k", "--switches"], "`--step-rate 1` frees"),
        (["-e", "a", "--board", "icestick", "--switches"], "no button to step with"),
        (["-e", "a", "--board", "DE0CVPlatform"], "no UART; add `--switches`"),
        (["-e", "a", "--board", "icebreaker", "--switches", "-w", 4], "leave out -w"),
    ],
)
def test_a_board_that_lacks_something(cli, arguments, cause):
    assert cause in cli("build", *arguments, status=2).stderr


@pytest.mark.parametrize(
    ("board", "target", "device"),
    [
        ("icestick", "ice40", "ice40-hx1k"),
        ("ulx3s-45f", "ecp5", "ecp5-45k"),
        ("ECP55GEVNPlatform", "ecp5", "ecp5-85k"),
        ("arty-a7-35", "amd", "xc7a35t"),
        ("tang-nano-9k", "ecp5", None),
    ],
)
def test_a_board_gives_the_target_and_the_size(board, target, device):
    platform = boards.platform_named(board)
    assert (boards.target_of(platform), boards.known_device(platform)) == (target, FIT_DEVICES.get(device))


def test_a_hopeless_design_is_refused_before_synthesis(cli):
    error = cli("build", "-e", "/[a-z]+@[a-z]+/", "-w", 256, "--board", "icestick", status=1).stderr
    assert "needs an estimated" in error and "synthesising" not in error


def test_each_press_is_one_position_however_it_bounces():
    text, settling = "input a, b\nmatch held = a S b\nmatch echo = Y a", 8
    stepper = Stepper(design_of(text, interface="plain").pipeline, settling)
    frames, shown = [[2, 1, 1, 0, 1, 3], [1, 2, 1]], []

    async def press(context, button):
        for level, clocks in [(1, 1), (0, 2), (1, 1), (0, 1), (1, 3 * settling), (0, 1), (1, 2), (0, 3 * settling)]:
            context.set(button, level)
            await context.tick().repeat(clocks)

    async def person(context):
        for frame in frames:
            for lane in frame:
                context.set(stepper.lane, lane)
                await press(context, stepper.step)
                shown.append(context.get(stepper.results))
            await press(context, stepper.restart)

    simulator = Simulator(stepper)
    simulator.add_clock(1e-6)
    simulator.add_testbench(person)
    simulator.run()
    assert shown == [0b01, 0b01, 0b11, 0b10, 0b00, 0b11, 0b00, 0b11, 0b01]
