"""Text that is easily misread keeps its meaning and warns, with advice that compiles."""

import re

import pytest

import tl2hw
from tests.support.formulas import HEADER, bits

ANSWERED = {"a": "100", "b": "010", "c": "001"}


def quoted(message, pattern):
    """The pieces of advice on its first line that match `pattern`."""
    return re.findall(f"`({pattern})`", message.splitlines()[0])


def test_glued_operators_show_their_reading_and_how_to_avoid_it(cli):
    result = cli("compile", "-e", "monitor G !(Full & Write)", "--interface", "plain", "-o", "out")
    assert "`Full` is read as `F ull`" in result.stderr
    pasted = tl2hw.compile("\n".join(quoted(result.stderr, "(?:input|monitor) [^`]*")))
    assert not pasted.warnings and bits(pasted.run({"Full": "01", "Write": "11"})["out_viol"]) == "01"


@pytest.mark.parametrize(("text", "warns"), [("Go & a", True), ("req & Freq", True), ("GFp0 | XXa | GF req", False)])
def test_only_the_names_of_papers_split_in_silence(text, warns):
    assert bool(tl2hw.compile(text).warnings) == warns


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("monitor G !(Full & Write)", "out_viol\t1\n"),
        ("monitor G!(XFull & Write)", "out_viol\t1\n"),
        ("valid & last", "out\t0\n"),
        ("X X & G(valid)", "out\t0\n"),
        ("length & length % 2 == 0", "out\t1\n"),
    ],
)
def test_a_name_of_the_trace_wins(cli, text, expected):
    table = "valid,last,Full,Write,X,G,length\n1,1,0,1,0,0,1\n1,0,1,1,1,0,1\n1,0,0,0,0,0,1\n"
    result = cli("run", "-e", text, "t.csv", t_csv=table)
    assert result.stdout == expected and "warning" not in result.stderr


def test_the_name_of_a_function_can_be_an_undeclared_signal():
    assert bits(tl2hw.compile("right(carry) & right").run({"carry": "010", "right": "101"})["out"]) == "001"


@pytest.mark.parametrize("header", ["", HEADER])
def test_a_sequence_after_next_still_looks_back_and_points_to_an_assertion(header):
    program = tl2hw.compile(f"{header}monitor {header and 'out = '}G(a -> X {{b; c}})")
    assert program.run(ANSWERED)["out_viol"].any()
    (message,) = program.warnings
    (advice,) = quoted(message, r"assert [^`]*\|=>[^`]*")
    pasted = tl2hw.compile(header + advice)
    assert not pasted.warnings and not pasted.run(ANSWERED)["out"].any()
    assert bits(pasted.run(ANSWERED | {"c": "000"})["out"]) == "001"
    kept = tl2hw.compile("monitor G(a -> X O[0:0] {b; c})")
    assert not kept.warnings and bits(kept.run(ANSWERED)["out_viol"]) == bits(program.run(ANSWERED)["out_viol"])


@pytest.mark.parametrize(
    "statement",
    [
        "monitor m = G({a; b} -> {(b | c); c[*2]})",
        "monitor m = G((a | c) & !(b) -> WX({b; c}))",
        "let s = {b; c}\naccept m = G(rose(a) -> X s)",
        "monitor m = G(a |=> b)",
        "match m = disable iff (c) a |=> b",
    ],
)
def test_advice_to_write_an_assertion_compiles(statement):
    try:
        (message,) = tl2hw.compile(HEADER + statement).warnings
    except tl2hw.Error as error:
        message = str(error)
    (advice,) = quoted(message, "assert m = [^`]*")
    assert not tl2hw.compile(f"{HEADER}let s = {{b; c}}\n{advice}").warnings


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("G(a -> F[0:4] {b; c})", "looks back"),
        ("a |=> !{b; c}", "looks back"),
        ("a ##1 b", "starts a comment"),
        ("Y a == a", "`past(a)`"),
        ("G({a; b} -> X c) & F {a; b} & G(a -> O {b; c}) & ({a} -> X {b}) ## note", None),
    ],
)
def test_other_doubts(text, doubt):
    warnings = tl2hw.compile(text).warnings
    assert (doubt in warnings[0]) if doubt else not warnings


@pytest.mark.parametrize(
    ("wrong", "mended"),
    [
        ("x", "{}"),
        ("up[3:0] == 1", "{} == 1"),
        ("x < -1", "{} < -1"),
        ("x == Y x", "x == {}"),
        ("a |-> b ##1 a", "a |-> {}"),
    ],
)
def test_the_last_piece_of_advice_in_an_error_compiles(wrong, mended):
    header = "input a, b, x[9:2], up[0:3]\nassert m = "
    with pytest.raises(tl2hw.Error) as raised:
        tl2hw.compile(header + wrong)
    assert tl2hw.compile(header + mended.format(quoted(str(raised.value), "[^`]*")[-1])).outputs == ["m"]


WORDS = "input a, b, x[4], y[4]\nmatch m = "


@pytest.mark.parametrize(
    ("sign", "comparison", "earlier"),
    [
        ("~", "x == y", None),
        ("!", "x == 3", None),
        ("!", "a < b", None),
        ("X", "x < y", None),
        ("Y", "x == y", "past(x) == y"),
        ("Y[2]", "(x + 1) == x", "past(x + 1, 2) == x"),
    ],
)
def test_an_operator_before_a_bare_comparison_takes_all_of_it_and_warns(sign, comparison, earlier):
    frame = {"a": "0110", "b": "1100", "x": [0, 3, 1, 1], "y": [1, 3, 3, 1]}
    program = tl2hw.compile(f"{WORDS}b | {sign} {comparison}")
    (message,) = program.warnings
    kept, *others = quoted(message, "[^`]*")[1:]
    pasted = tl2hw.compile(f"{WORDS}b | {sign} {kept}")
    assert not pasted.warnings and bits(pasted.run(frame)["m"]) == bits(program.run(frame)["m"])
    assert others == ([earlier] if earlier else [])
    for advice in others:
        assert not tl2hw.compile(WORDS + advice).warnings


@pytest.mark.parametrize("text", ["!a == b", "Y x == 3", "O x == y", "!(x == y)", "!count(a) % 2 == 0", "a < -x + 3"])
def test_a_comparison_with_one_reading_has_no_warning(text):
    assert not tl2hw.compile(WORDS + text).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WORDS + "a <- b", "`<-` is not an operator"),
        (WORDS + "{a, b} == 2", "not a concatenation"),
        (WORDS + "x * 2 == y", "unexpected character `*`\n"),
        (WORDS + "x == Y x", "expected a signal or a number"),
        (WORDS + "O[3] a", "such as `[0:3]`"),
        (WORDS + "a &\n  b", "only inside parentheses"),
        ("match m = a & Y b", "add the line `input a`"),
    ],
)
def test_habits_from_other_languages_are_named(text, message):
    with pytest.raises(tl2hw.Error, match=re.escape(message)):
        tl2hw.compile(text)


def test_signed_is_offered_only_where_the_number_would_fit():
    with pytest.raises(tl2hw.Error, match="does not fit") as raised:
        tl2hw.compile("input x[8]\nmatch m = x < -129")
    assert "signed(" not in str(raised.value)


@pytest.mark.parametrize(("words", "ends"), [("hello world", [10]), ("wor-ld", []), ("404", [14])])
def test_bare_words_that_are_no_formula_point_to_a_regex(words, ends):
    with pytest.raises(tl2hw.Error) as raised:
        tl2hw.compile(words)
    (regex,) = quoted(str(raised.value), "/.*/")
    assert tl2hw.compile(regex).find(b"hello world 404")["out"].tolist() == ends


@pytest.mark.parametrize(("text", "status"), [("hello world\n", 0), ("say hello\nbye\n", 2), ("foo\nhello\n", 0)])
def test_a_bare_word_on_a_text_file_points_to_a_regex(cli, text, status):
    assert "`/hello/`" in cli("run", "-e", "hello", "t.txt", t_txt=text, status=status).stderr
    assert cli("run", "-e", "/hello/", "t.txt").stdout == f"out\t{text.index('hello') + 4}\n"
