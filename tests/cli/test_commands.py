import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from tl2hw import files
from tl2hw.errors import Error

TL2HW = [sys.executable, "-m", "tl2hw"]


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_lines_are_frames_and_positions_are_offsets(cli, engine):
    arguments = ["run", "x.rules", "-", "--engine", engine]
    options = {"stdin": b"ab\n\nb\r\nab", "x_rules": "^a?b\n[^a]$\n"}
    assert json.loads(cli(*arguments, "--frames", "lines", "--json", **options).stdout) == {
        "r0": [1, 4, 8],
        "r1": [1, 5, 8],
    }
    assert cli(*arguments, **options).stdout == "r0\t1\nr1\t8\n"
    assert cli(*arguments, "--frames", "lines", "--count", **options).stdout == "r0\t3\nr1\t3\n"


def test_json_is_whole_over_many_blocks(cli):
    found = json.loads(
        cli("run", "x.rules", "in.bin", "--json", x_rules="ab\nz\nb$", in_bin=b"ab" + bytes(3_000_000) + b"abab").stdout
    )
    assert found == {"r0": [1, 3_000_003, 3_000_005], "r1": [], "r2": [3_000_005]}


def test_a_monitor_is_listed_once_for_each_frame(cli):
    spec = "alphabet a b\nmonitor m = G a"
    assert (
        cli("run", "-e", spec, "-", "--frames", "lines", "--check", stdin="abab\nbb\naa", status=1).stdout
        == "m_viol\t1\nm_viol\t4\n"
    )
    cli("run", "-e", spec, "-", "--check", stdin="aa")


def test_a_closed_pipe_ends_quietly(tmp_path):
    (tmp_path / "in").write_bytes(b"a" * 2_000_000)
    with subprocess.Popen(
        [*TL2HW, "run", "-e", "/a/", tmp_path / "in"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline() == b"out\t0\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 100, "binary file"),
        (b"match m = " + b"(" * 1_000_000, "depth of nesting"),
        (b"match m = /" + b"(" * 1_000_000 + b"/", "depth of nesting"),
        (b"match m = /((a{9999}){9999}){9999}/", "size of this repeat"),
        (b"match m = /(((ab){999}c){999}d){999}/", "number of vector operations"),
        (b"input a\nlet x = a & x\nmatch m = x", "refers to itself"),
        (b"input a\nmatch m = length % 0 == 0", "modulus"),
        (b"group G = [e a; a a]", "not a group"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_hostile_specs_are_refused_in_two_gigabytes(tmp_path, content, cause):
    (tmp_path / "x.tl").write_bytes(content)

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    result = subprocess.run([*TL2HW, "compile", "x.tl"], cwd=tmp_path, preexec_fn=cap, capture_output=True, text=True)
    assert result.returncode == 2 and result.stderr.startswith("x.tl:") and cause in result.stderr
    assert len(result.stderr) < 500 and not (tmp_path / "build").exists()


def test_a_limit_can_be_raised(cli):
    cli("run", "-e", "Y[150000] a", "-", stdin="a\n1\n", status=2)
    cli("run", "-e", "Y[150000] a", "-", "--limit", "repeat=200000", stdin="a\n1\n")


def test_failures_leave_earlier_outputs_whole(cli, monkeypatch):
    cli("compile", "-e", "a S b", "-o", "out")
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    cli("compile", "-e", "F a", "-o", "out", status=2)
    written = []

    def interrupted(path, content):
        written.append(path.open("wb").close())
        if len(written) == 3:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", interrupted)
        cli("compile", "-e", "Y a", "-o", "out", status=130)
    assert {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()} == before


def test_an_input_is_never_overwritten(cli):
    cli("automaton", "-e", "alphabet a b\nmatch m = Y a", "-o", "dfa.json")
    assert "would be overwritten" in cli("compile", "dfa.json", "-o", ".", status=2).stderr
    assert "transitions" in Path("dfa.json").read_text()


def test_an_unwritable_place_is_an_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Error, match="cannot write it"):
        files.write_files({tmp_path / "good": "x", tmp_path / "file/x": "x"})
    assert os.listdir(tmp_path) == ["file"]


def test_ctrl_c_during_start_up_is_one_line(tmp_path):
    (tmp_path / "click.py").write_text("import os, signal, time\nos.kill(os.getpid(), signal.SIGINT)\ntime.sleep(60)")
    result = subprocess.run([sys.executable, "-m", "tl2hw", "--help"], cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (130, "interrupted\n")
