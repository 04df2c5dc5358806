"""The Verilog as a reviewer reads it."""

import re
from pathlib import Path

import pytest

import tl2hw
from tests.hardware.test_verilog import lint
from tests.support import corpus


def declared(text):
    lists = re.findall(r"\b(?:wire|reg) +(?:\[\d+:0\] )?([\w, \n]+)", re.sub("//.*", "", text))
    return {name for names in lists for name in re.findall(r"\w+", names)}


def test_a_since_fits_on_two_screens(cli):
    path = Path(cli("compile", "-e", "a S b", "-w", 4, "--interface", "plain").stdout.strip())
    text = path.read_text()
    assert len(text.splitlines()) < 80 and max(map(len, text.splitlines())) <= 100
    assert "\\" not in text and "$" not in text and "// A since, as a carry: a S b" in text
    assert {"a_s0", "b_s0"} <= declared(text)
    assert not [name for name in declared(text) if re.search(r"\d", re.sub(r"_s\d+(_wide)?$", "", name))]
    assert "%Warning" not in lint("-Wall", path)


@pytest.mark.parametrize(
    ("interface", "order"),
    [
        ("plain", "rst en last a b valid out clk"),
        (
            "axis",
            "aresetn s_axis_tdata s_axis_tkeep s_axis_tvalid s_axis_tlast m_axis_tready "
            "s_axis_tready m_axis_tdata m_axis_tuser m_axis_tvalid m_axis_tlast aclk",
        ),
    ],
)
def test_the_ports_keep_the_order_that_users_wired_by(cli, interface, order):
    text = Path(cli("compile", "-e", "a S b", "--interface", interface).stdout.strip()).read_text()
    assert re.findall(r"^  (?:input|output) .*?(\w+),?$", text, re.MULTILINE) == order.split()


def test_names_and_comments_come_from_the_spec():
    text = tl2hw.load(corpus.ROOT / "examples/bus/bus.tl").verilog(4)
    stems = {re.sub(r"_s\d+$", "", name) for name in declared(text)}
    assert {"req", "req_and_not_ack", "pending_since", "data_is_0x7e"} <= stems
    for formula in ("!ack S (req & !ack)", "count(data == 0x7e) % 3", "the last position of req & !ack"):
        assert re.search(rf"^ +// .*: {re.escape(formula)}$", text, re.MULTILINE)
    assert "anonymous" not in text and not [stem for stem in stems if "_lanes" in stem]


@pytest.mark.parametrize("condition", ["d == 0x2a", "d != 0x2a", "d == 0", "v & d == 5", "!v & d == 0x3f"])
def test_a_comparison_is_spelled_as_it_was_written(condition):
    text = tl2hw.compile(f"input v, d[6]\nmatch m = count({condition}) % 3 == 0").verilog(2)
    assert f": count({condition}) % 3\n" in text
