"""Expands Logstash's grok patterns into a rule list."""

import re
from pathlib import Path

from scripts.corpus.rule_sets import rule_list

_GROUPS = "aws bind exim grok-patterns haproxy httpd java linux-syslog mongodb postgresql rails redis ruby squid"
FILES = [f"patterns/legacy/{group}" for group in _GROUPS.split()]


def convert(tree: Path) -> dict[str, bytes]:
    patterns: dict[str, str] = {}
    for name in FILES:
        patterns |= re.findall(r"^(\w+)[ \t]+(.+)", (tree / name).read_text("utf-8"), re.MULTILINE)

    def expand(name: str) -> str:
        return re.sub(r"%\{(\w+)(?::[^}]*)?\}", lambda use: f"(?:{expand(use[1])})", patterns[name])

    return {"data/grok.rules": rule_list([(name, expand(name)) for name in patterns]).encode()}
