import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import tl2hw
from tests.support.corpus import ROOT


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", tmp_path, ROOT], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name} == {"tl2hw"}
        wheel.extractall(tmp_path / "site")
    script = "import tl2hw.cli; assert 'site' in tl2hw.__file__.split('/'); tl2hw.cli.main()"
    for arguments in (["compile"], ["verify"], ["explain", "-o", "page.html"]):
        command = [sys.executable, "-c", script, *arguments, "-e", "/ab+/"]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}, check=True)
    assert (tmp_path / "build/bench/test_matcher.py").exists()


def test_software_commands_never_import_amaranth():
    script = """
import sys
from tl2hw.cli import commands
for name, *more in (["run", "-"], ["classify"], ["decompose"]):
    commands([name, "-e", "/a(ba)+/", *more], standalone_mode=False)
assert "amaranth" not in sys.modules
"""
    assert subprocess.run(
        [sys.executable, "-c", script], input=b"aba", capture_output=True, check=True
    ).stdout.startswith(b"out\t2\n")


def test_frames_of_every_kind():
    text = tl2hw.compile("/ab/")
    for frame in (b"abab", "abab", bytearray(b"abab"), memoryview(b"abab"), np.frombuffer(b"abab", np.uint8)):
        assert text.find(frame)["out"].tolist() == [1, 3]
    assert text.run(b"")["out"].shape == (0,) and text.find(b"", "jit")["out"].shape == (0,)
    words = tl2hw.compile("alphabet go stop\nmatch m = stop & Y go")
    assert words.find("go stop stop")["m"].tolist() == words.find(["go", "stop", "go"])["m"].tolist() == [1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tl2hw.compile("a & b").run({"a": [1]}), "no signal `b`"),
        (lambda: tl2hw.compile("a & b").run({"a": [1], "b": [1, 0]}), "2 samples"),
        (lambda: tl2hw.compile("a").run({"a": [0, 2]}), "is 2 at position 1"),
        (lambda: tl2hw.compile("a").run({"a": [0.5]}), "integers or booleans"),
        (lambda: tl2hw.compile("a").run(b"a"), "dict of arrays"),
        (lambda: tl2hw.compile("/a/").run("é"), "encode it first"),
        (lambda: tl2hw.compile("/a/").run(b"a", "fast"), "engine must be"),
        (lambda: tl2hw.compile("/a/").verilog(0), "at least 1"),
        (lambda: tl2hw.compile("/a/").verilog(257), "--limit width"),
        (lambda: tl2hw.compile("/a/", limits={"size": 1}), "not a limit"),
        (lambda: tl2hw.load("nowhere.tl"), "cannot read it"),
        (lambda: tl2hw.compile(""), "no outputs"),
    ],
)
def test_every_mistake_is_a_tl2hw_error(call, cause):
    with pytest.raises(tl2hw.Error, match=cause):
        call()
