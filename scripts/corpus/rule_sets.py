"""Converters for the rule sets and properties that need only a change of format."""

import re
from collections.abc import Iterable
from pathlib import Path

import yaml

POWEREN_RULES = "PowerEN/regex/complx_01000_00123.1chip.regex"
POWEREN_INPUT = "PowerEN/inputs/poweren_1MB.input"
TIMESCALES_SCRIPT = "benchmarks/ryjson-benchmark.sh"


def rule_list(rules: Iterable[tuple[str, str]], flags: str = "") -> str:
    """Numbers the patterns from 0. A rule that has a name gets it as a comment."""
    return "".join(
        (f"# {name}\n" if name else "") + f"{number}:/{pattern}/{flags}\n"
        for number, (name, pattern) in enumerate(rules)
    )


def user_agents(tree: Path) -> dict[str, bytes]:
    parsers = yaml.safe_load((tree / "regexes.yaml").read_bytes())["user_agent_parsers"]
    cases = yaml.safe_load((tree / "tests/test_ua.yaml").read_bytes())["test_cases"]
    strings = dict.fromkeys(case["user_agent_string"] for case in cases)
    return {
        "data/user-agents.rules": rule_list(("", parser["regex"]) for parser in parsers).encode(),
        "data/user-agents.txt": "".join(f"{string}\n" for string in strings).encode(),
    }


def l7_protocols(tree: Path) -> dict[str, bytes]:
    """Apart from comments, a .pat file starts with a name and a pattern. l7-filter ignores case and line ends."""
    rules = []
    for path in sorted(tree.glob("protocols/*.pat")):
        lines = path.read_text("latin-1").split("\n")
        name, pattern, *_ = (line for line in lines if line.strip() and not line.startswith("#"))
        rules.append((name.strip(), pattern))
    return {"data/l7-protocols.rules": rule_list(rules, "is").encode("latin-1")}


def poweren(tree: Path) -> dict[str, bytes]:
    patterns = (tree / POWEREN_RULES).read_text("ascii").splitlines()
    return {
        "data/poweren.rules": rule_list(("", pattern) for pattern in patterns if pattern).encode(),
        "data/poweren.bin": (tree / POWEREN_INPUT).read_bytes(),
    }


def timescales(tree: Path) -> dict[str, bytes]:
    """Reelay's own benchmark script has the properties in its spelling."""
    properties = re.findall(r"--command-name (\w+)[^']*'([^']*)'", (tree / TIMESCALES_SCRIPT).read_text("utf-8"))
    return {"data/timescales.tsv": "".join(f"{name}\t{formula}\n" for name, formula in properties).encode()}
