"""Each piece of advice is taken out of its message and tried."""

import re

import pytest


def quoted(message, start):
    return re.findall(rf"`({start}[^`]*)`", message)


@pytest.mark.parametrize(
    ("formula", "kinds"),
    [
        ("G(req -> F[0:4] ack)", ["monitor", "accept"]),
        ("G(a -> F b)", ["accept"]),
        ("count_ahead(a) % 2 == 0", ["accept"]),
        ("/^(?!.*debug).*error/", []),
    ],
)
def test_advice_on_an_unbounded_future(cli, formula, kinds):
    message = cli("compile", "-e", formula, status=2).stderr
    offered = quoted(message, "(?:monitor|accept) ")
    assert offered == [f"{kind} {formula}" for kind in kinds]
    for statement in offered:
        assert "warning" not in cli("compile", "-e", statement, "-w", 1).stderr
    (option,) = quoted(message, "--report")
    cli("compile", "-e", formula, "-w", 1, *option.split())


@pytest.mark.parametrize(("formula", "count"), [("G(a -> F b)", 2), ("a U b", 1), ("/a(?=.*b)/", 1), ("a W b", 0)])
def test_advice_to_bound_the_future(cli, formula, count):
    changes = re.findall(r"`(\S+)` for `(\S+)`", cli("compile", "-e", formula, status=2).stderr)
    assert len(changes) == count
    for bounded, written in changes:
        formula = formula.replace(written, bounded)
    if changes:
        cli("compile", "-e", formula, "-w", 1)


def test_each_rule_is_refused_at_its_own_line(cli):
    message = cli("compile", "s.tl", status=2, s_tl="input a, b\nmatch x = a & F b\nmatch y = F b").stderr
    assert re.findall(r"s.tl:(\d+:\d+): error", message) == ["2:15", "3:11"]


def test_advice_in_a_file_keeps_the_name_and_covers_every_rule(cli):
    header = "input a, b\nlet later = F b\n"
    message = cli("compile", "s.tl", status=2, s_tl=header + "match x = a & later\nmatch ok = a\nmatch y = G a").stderr
    assert quoted(message, "monitor") == ["monitor x = a & later", "monitor y = G a"]
    cli("compile", "s.tl", "-w", 1, s_tl=header + "\n".join(quoted(message, "monitor")))


@pytest.mark.parametrize(
    ("command", "formula", "status"),
    [
        ("compile", "G(a -> F b)", 0),
        ("compile", "count_ahead(a) % 2 == 0", 2),
        ("automaton", "G a", 2),
    ],
)
def test_accept_in_place_of_monitor(cli, command, formula, status):
    assert "`accept`" in cli(command, "-e", f"monitor {formula}", status=status).stderr
    assert "warning" not in cli(command, "-e", f"accept {formula}").stderr


@pytest.mark.parametrize(("formula", "given"), [("a S X b", "Y"), ("count(a) % 2 == 0 & O b & Y a", "count:2")])
def test_advice_on_operators(cli, formula, given):
    (option,) = quoted(cli("compile", "-e", formula, "--operators", given, status=2).stderr, "--operators")
    cli("compile", "-e", formula, "-w", 1, *option.split())


def test_no_operator_is_offered_that_does_not_exist(cli):
    assert not quoted(cli("compile", "-e", "F a", "--operators", "Y", status=2).stderr, "--operators")


def test_a_slow_star_is_named_with_a_remedy(cli):
    message = cli("compile", "-e", "/x(ab)+c(a.{7}|b)+c/", "-w", 1).stderr
    group, bounded = quoted(message, r"\(")
    assert "-e:1:9: warning" in message and "limits the clock" in message and group == "(a.{7}|b)+"
    assert "warning" not in cli("compile", "-e", f"/x(ab)+c{bounded}c/", "-w", 1).stderr


def test_run_gives_the_compilers_warnings(cli):
    assert "`(a.{7}|b)+`" in cli("run", "-e", "/c(a.{7}|b)+c/", "in.txt", in_txt="cbc").stderr
    message = cli("run", "-e", "monitor G(a -> F b)", "in.csv", in_csv="a,b\n1,0\n0,0\n").stderr
    assert "never decides" in message and "`accept`" in message


@pytest.mark.parametrize(
    ("formula", "necessary", "enough"),
    [
        ("count(a) % 2 == 0", "to count modulo 2", "count:2"),
        ("length % 3 == 0", "to count positions", "length:3"),
        ("count(a & Y b) % 3 == 0", "to count modulo 3", None),
        ("prod(a: (1 2 3), b: (1 2 3 4 5)) == ()", "prod, since counters cannot make A5", None),
        ("O(a & O(b & !a)) & O c", "O: sticky flags", "O"),
        ("O(a & Y a)", "Y and O: shift registers and sticky flags", "Y,O"),
        ("a S b", "S: carry-chain adders", "S"),
        ("Y(a S b)", "Y and S: shift registers and carry-chain adders", "Y,S"),
    ],
)
def test_classify_tells_the_necessary_from_the_sufficient(cli, formula, necessary, enough):
    said = cli("classify", "-e", formula).stdout.splitlines()[0]
    assert f"It needs {necessary}" in said
    if options := quoted(said, "--operators"):
        assert enough is None or options == [f"--operators {enough}"]
        enough = options[0].split()[1]
    cli("decompose", "-e", formula, "--operators", enough)
