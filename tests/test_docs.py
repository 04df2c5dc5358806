"""Runs every `console` and `python` block of the docs, in order, in a copy of the examples.

The lines after a command, if there are any, are all that it prints, except where `...` marks an excerpt. A command must
exit with 0, or as a `# exits N` comment says.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.corpus import ROOT

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "examples").rglob("*.md")])


def lacks(command):
    needs_icarus = re.search("iverilog|icarus|fifo|steering|vvp|grade|--dut", command)
    return {"iverilog"} if needs_icarus and not shutil.which("iverilog") else set()


def shows(expected, result):
    """A page may leave out standard error, which has the progress."""
    lines = (line.rstrip() for line in expected.splitlines())
    pattern = "".join(".*" if x == "..." else ".*".join(map(re.escape, x.split("..."))) + " *\n" for x in lines)
    printed = (result.stdout, result.stderr + result.stdout, result.stdout + result.stderr)
    return not expected or any(re.fullmatch(pattern, text, re.DOTALL) for text in printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page(page, tmp_path, monkeypatch):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub("`[^`\n]+`", "", text)):
        assert (page.parent / target).exists(), target
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    env = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    names, unrun, wrong = {}, set(), []
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language in ("python", "tl"):
            exec(block if language == "python" else f"import tl2hw; tl2hw.compile({block!r})", names)
        for command, expected in (
            re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE) if language == "console" else ()
        ):
            if missing := lacks(command):
                unrun |= missing
                continue
            result = subprocess.run(command, shell=True, env=env, text=True, capture_output=True)
            status, told = re.search(r"# exits (\d)", command), f"$ {command}\n{result.stderr}{result.stdout}"
            assert result.returncode == (int(status[1]) if status else 0), told
            assert ".py" in command or "Traceback" not in told
            if not shows(expected, result):
                wrong.append(told)
    assert not wrong, "\n".join(["the page shows something else for:", *wrong])
    if unrun:
        pytest.skip(f"the rest of the page passed, but some commands need {', '.join(sorted(unrun))}")
