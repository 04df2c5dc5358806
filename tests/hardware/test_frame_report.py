"""Look-ahead to the frame's end, which a circuit can report only for whole frames."""

import re
from itertools import product

import pytest

import tl2hw
from tests.support.regexes import ends
from tl2hw.compiler.frame_report import for_frame_report
from tl2hw.vector.ir import Op

REGEXES = [
    "^(?!.*bb).*ca",
    "^(?=.*a)(?=.*b)(?!.*cc).",
    "(?=.*c)^a|b(?=.*aa)",
    "^(?=.*a)",
    "^(?=a*)(?!b*c)a*",
    "a(?!.*b)",
    "a(?=.*c)b",
    r"^(?!.*c$).*\bb",
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("regex", REGEXES)
def test_the_last_bit_says_whether_it_matched_anywhere(regex):
    program = tl2hw.Program(for_frame_report(tl2hw.compile(f"/{regex}/")._runner.spec))
    program._runner.plan.require_bounded_future()
    for text in ("".join(letters) for size in range(1, 5) for letters in product("abc", repeat=size)):
        assert program.run(text)["out"][-1] == bool(ends(regex, text)), text


def test_anchored_look_ahead_needs_no_automaton():
    words = "".join(f"(?=.*{word})" for word in ("one", "two", "three", "four", "five", "six", "seven", "eight"))
    plan = tl2hw.Program(for_frame_report(tl2hw.compile(f"/^{words}(?!.*debug).*error/")._runner.spec))._runner.plan
    assert not {plan.graph.nodes[index].op for index in plan.cone()} & {Op.MACHINE, Op.PRODUCT}


@pytest.mark.parametrize("regex", ["^(?!.*debug).*error", "a(?!.*b)"])
def test_the_advice_gives_a_circuit_that_verifies(cli, regex):
    assert "--report frame" in cli("compile", "-e", f"/{regex}/", status=2).stderr
    log = "an error\nerror in debug\ndebug error\nba\nab\nerror\n"
    options = ["--frames", "lines", "-w", "4", "--report", "frame", "--sim", "amaranth"]
    assert cli("verify", "-e", f"/{regex}/", "log.txt", *options, log_txt=log).stdout.startswith("ok")


def test_such_rules_can_be_skipped(cli):
    options = ["-w", "2", "--skip-unsupported", "--sim", "amaranth"]
    warnings = cli("verify", "x.rules", *options, x_rules="/a(?!.*b)/\n/c(?=d)/\n").stderr
    assert "skipped `r0`" in warnings and "`r1`" not in warnings


def test_reports_that_are_over_a_limit_are_listed_together_or_skipped(cli):
    rules = "/a(?!.*b.{5}c)c/\n/c(?!.*d)/\n/b(?!.*a.{5}c)c/\n"
    command = ["compile", "x.rules", "-w", "1", "--report", "frame", "--limit", "states=40"]
    assert re.findall(r"x\.rules:(\d):\d+: error", cli(*command, x_rules=rules, status=2).stderr) == ["1", "3"]
    assert re.findall("skipped `(.*?)`", cli(*command, "--skip-unsupported").stderr) == ["r0", "r2"]
