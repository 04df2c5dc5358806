"""Each pass, on printed IR."""

from textwrap import dedent

import pytest

from tl2hw.algebra.operators import Operators
from tl2hw.compiler.constants import constants
from tl2hw.compiler.lowering import lower
from tl2hw.compiler.resynthesis import restrict_operators, resynthesis
from tl2hw.compiler.stars import stars
from tl2hw.compiler.verdicts import automata, machines, past_form
from tl2hw.errors import Source
from tl2hw.limits import Limits
from tl2hw.syntax.spec import parse_text
from tl2hw.vector.doubling import doubling


def read(text):
    return parse_text(Source("-e", text), Limits())


def ir(text, *passes):
    draft = lower(read(text))
    for run_pass in passes:
        run_pass(draft)
    return str(draft)


def lines(text):
    return dedent(text).strip()


def test_the_lowering_leaves_a_monitor_as_its_formula():
    assert ir("monitor G(a -> X b)") == lines("""
        %0 = not a
        %1 = shift_ahead b [1]
        %2 = or %0 %1
        %3 = not %2
        %4 = since_ahead true %3
        %5 = not %4
        monitor out = %5
    """)


def test_past_form():
    assert ir("monitor G(a -> X b)", past_form) == lines("""
        %0 = shift a [1]
        %1 = not b
        %2 = and %0 %1
        %3 = since true %2
        out_sat = false
        out_viol = %3
    """)


def test_stars():
    text = "{a; {b; !b}[+]}"
    assert "%2 = machine %0 b %1 [2 state bits]" in ir(text)
    assert ir(text, stars) == lines("""
        %0 = not b
        %1 = shift b [1]
        %2 = and %0 %1
        %3 = shift %2 [1]
        %4 = or %0 %3
        %5 = shift a [1]
        %6 = and b %5
        %7 = since %4 %6
        %8 = and b %7
        %9 = shift %8 [1]
        %10 = and %0 %9
        out = %10
    """)


def test_automata_and_machines_take_what_past_form_leaves():
    text = "accept F(F a & F b)"
    assert ir(text, past_form) == ir(text)
    assert ir(text, automata).endswith(
        lines("""
        %7 = product %3 %6 [a table of 4 elements]
        %8 = plane %7 [0]
        %9 = plane %7 [1]
        %10 = and %8 %9
        out = %10
    """)
    )
    assert "%6 = machine %2 %3 %4 %5 [2 state bits]" in ir(text, machines)


def test_resynthesis():
    assert ir("(a S b) & b") == "%0 = since a b\n%1 = and b %0\nout = %1"
    assert ir("(a S b) & b", resynthesis) == "out = b"
    assert ir("a S b", resynthesis) == ir("a S b")


def test_a_rebuilt_monitor_has_one_sticky_flag():
    assert ir("monitor G(a -> F[0:1] b)", past_form, resynthesis) == lines("""
        %0 = not b
        %1 = and a %0
        %2 = shift %1 [1]
        %3 = and %0 %2
        %4 = since true %3
        out_sat = false
        out_viol = %4
    """)


def test_constants():
    assert "shift_ahead" in ir("X a & X !a")
    assert ir("X a & X !a", constants) == "out = false"
    assert ir("X a & X b", constants) == ir("X a & X b")


def test_operators():
    def only_once(draft):
        restrict_operators(draft, Operators.parse("O"))

    assert "shift" in ir("a | Y O a")
    assert "%0 = since true a" in (after := ir("a | Y O a", only_once)) and "shift" not in after


def test_compile_prints_the_ir_after_each_pass(cli):
    printed = cli("compile", "-e", "(a S b) & b", "--print-ir").stdout
    assert printed.startswith("# lowering\n%0 = since a b\n")
    assert "# stars: no change" in printed and "# resynthesis\nout = b\n" in printed


@pytest.mark.parametrize("ways", [2, 4])
def test_doubling_covers_exactly_the_window(ways):
    for reach in range(70):
        covered, rounds = {0}, list(doubling(reach, ways))
        for shifts in rounds:
            covered |= {position + shift for position in covered for shift in shifts}
        assert covered == set(range(reach + 1))
        assert ways ** (len(rounds) - 1) <= reach or not rounds
