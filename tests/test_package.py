import ast
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import tl2hw
from tests.support.corpus import ROOT


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", tmp_path, ROOT], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name} == {"tl2hw"}
        packed = set(wheel.namelist())
        for folder, prefix in (("tl2hw", ""), ("sim", "tl2hw/"), ("rtl_templates", "tl2hw/")):
            files = [x for x in (ROOT / folder).rglob("*") if x.is_file() and "__pycache__" not in x.parts]
            assert files and {prefix + x.relative_to(ROOT).as_posix() for x in files} <= packed
        wheel.extractall(tmp_path / "site")
    script = "import tl2hw.cli; assert 'site' in tl2hw.__file__.split('/'); tl2hw.cli.main()"
    for arguments in (["compile"], ["verify"], ["explain", "-o", "page.html"]):
        command = [sys.executable, "-c", script, *arguments, "-e", "/ab+/"]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}, check=True)
    assert (tmp_path / "build/bench/test_matcher.py").exists()


def declared(extra):
    """The requirements of tl2hw with that extra, on this platform."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    found = []
    for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"][extra]):
        if requirement.name == "tl2hw":
            found += [more for inner in requirement.extras for more in declared(inner)]
        elif not requirement.marker or requirement.marker.evaluate():
            found.append(requirement)
    return found


def installed_by(extra):
    """Those requirements and all of theirs."""
    seen, waiting = set(), declared(extra)
    while waiting:
        requirement = waiting.pop()
        for wanted in {(canonicalize_name(requirement.name), x) for x in ("", *requirement.extras)} - seen:
            seen.add(wanted)
            needs = map(Requirement, metadata.requires(wanted[0]) or ())
            waiting += [x for x in needs if not x.marker or x.marker.evaluate({"extra": wanted[1]})]
    return {name for name, _ in seen}


def is_gpl(name):
    """Not the LGPL. A licence's full text may quote others, so only its first line counts."""
    fields = metadata.metadata(name)
    terms = [fields.get("License-Expression", ""), fields.get("License", "").partition("\n")[0]]
    return bool(re.search(r"\bA?GPL", " ".join(terms + fields.get_all("Classifier", []))))


def test_all_installs_nothing_under_the_gpl():
    assert {"amaranth", "wasmtime", "tornado"} <= (names := installed_by("all"))
    assert not list(filter(is_gpl, names))
    pytest.importorskip("cocotbext.axi")
    assert is_gpl("scapy") and "scapy" in installed_by("dev")


def test_every_import_is_declared():
    imported = set()
    for path in [*(ROOT / "tl2hw").rglob("*.py"), *(ROOT / "sim").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "optional":
                imported |= {x.value for x in node.args[:1] if isinstance(x, ast.Constant)}
    # The written bench finds tl2hw_protocol beside itself, and uses cocotbext-axi only if the user has it.
    outside = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names
    outside -= {"tl2hw", "tl2hw_protocol", "cocotbext"}
    assert {"numpy", "vcd", "serial"} <= outside
    names, providers = {canonicalize_name(x.name) for x in declared("all")}, metadata.packages_distributions()
    if missing := outside - set(providers):
        pytest.skip(f"needs {', '.join(sorted(missing))}")
    assert [module for module in outside if not names & set(map(canonicalize_name, providers[module]))] == []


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
