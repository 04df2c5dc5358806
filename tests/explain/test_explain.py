from html.parser import HTMLParser
from pathlib import Path

import pytest

import tl2hw


def elements(text):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(text)
    return found


def test_the_table_shows_subformulas_and_carries(cli):
    word = " ".join(f"{{v={v},w={w}}}" for v, w in zip("101101", "100110", strict=True))
    lines = cli("explain", "-e", "!(carry(v, w) & (v | w))", "--word", word).stdout.splitlines()
    rows = {line[:-11].strip(): line[-11:].replace(" ", "") for line in lines}
    assert (rows["carry in"], rows["sum"], rows["carry(v, w)"]) == ("010011", "011000", "010011")
    assert (rows["carry(v, w) & (v | w)"], rows["= out"]) == ("000011", "111100")
    assert "carry-chain adders" in "".join(lines)


def test_the_page_is_whole_and_a_rules_text_is_inert(cli):
    cli("explain", "x.rules", "-o", "page.html", x_rules="/a</script><script>`[0-9]*\\*/b/\n/a[0-9]*b/")
    text = Path("page.html").read_text()
    tags = elements(text)
    assert not [
        tag for tag, attributes in tags if tag in ("script", "link", "img") or {"src", "href"} & set(attributes)
    ]
    assert {attributes.get("aria-label") for _, attributes in tags} >= {"waveform", "automaton", "circuit"}
    assert all(f"<h3>{heading}</h3>" in text for heading in ("Vectors", "Semigroup", "Cascade", "Costs"))


def test_rules_with_no_circuit_or_a_large_automaton_are_still_explained(cli):
    spec = "input a, b\nmatch future = F a\nmatch long = Y[30] a\nmonitor m = G(a -> X b)"
    output = cli("explain", "x.tl", x_tl=spec).stdout
    assert "There is no circuit" in output and "class is unknown" in output and "= m_viol" in output
    cli("explain", "x.tl", "-o", "page.html")
    assert Path("page.html").read_text().count("<h2>") == 3


@pytest.mark.parametrize("formula", ["a S b", "count(a) % 2 == 0", "a & Y b"])
def test_it_says_what_classify_says(cli, formula):
    verdict = cli("classify", "-e", formula).stdout.splitlines()[0].removeprefix("out: ")
    assert verdict.startswith("It needs") and verdict in cli("explain", "-e", formula).stdout


def test_an_example_shows_the_operator_at_work(cli):
    lines = cli("explain", "-e", "a S b").stdout.splitlines()
    a, b, out = (next(x[len(name) :].split() for x in lines if x.startswith(name)) for name in ("a  ", "b  ", "= out"))
    assert {("1", "0", "1"), ("1", "0", "0")} <= set(zip(a, b, out, strict=True))


def test_an_assertion_on_a_wide_bus_claims_no_class_that_it_has_not_found(cli):
    module = "module m(input clk, v, input [7:0] d);\nok: assert property (@(posedge clk) v |=> $stable(d));\nendmodule"
    output = cli("explain", "m.sv", m_sv=module).stdout
    assert "ok is true at" in output and "prod" not in output


def test_a_notebook_gets_a_summary():
    html = tl2hw.compile("match m = /<b>[0-9]*c/")._repr_html_()
    assert "carry-chain adders" in html and "&lt;b&gt;" in html
