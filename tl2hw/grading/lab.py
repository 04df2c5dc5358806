"""A lab's `lab.toml`: its spec, the kind of answer, and what an answer may use."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..algebra.operators import Operators
from ..errors import Error, Span, suggestion
from ..files import read_source
from ..limits import Limits
from ..logic.spec import Spec
from ..syntax.sources import load_spec

VERSION = 1
_SUFFIXES = {"circuit": (".v", ".sv", ".py"), "formula": (".tl",)}
_CIRCUIT_KEYS = ("interface", "width")
_KEYS = ("version", "spec", "answer", "operators", *_CIRCUIT_KEYS)


@dataclass(frozen=True)
class Lab:
    path: Path
    spec_path: Path
    spec: Spec
    answer: str
    interface: str
    width: int
    operators: dict[str, Operators]
    """For each output that is restricted, what its formula may be written with."""

    @property
    def suffixes(self) -> tuple[str, ...]:
        return _SUFFIXES[self.answer]


def load_lab(place: Path) -> Lab:
    """`place` is the file, or the folder that holds `lab.toml`."""
    path = place / "lab.toml" if place.is_dir() else place
    if place.is_dir() and not path.exists():
        raise Error(
            "a lab needs a lab.toml, and this folder has none; the lab comes before the submissions", str(place)
        )
    source = read_source(path)

    def at(key: str) -> Span:
        found = re.search(rf"^[ \t\[]*({re.escape(key)})\b", source.text, re.MULTILINE)
        return source.span(*found.span(1)) if found else source.span(0)

    try:
        table = tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as failure:
        cause, line, column = re.findall(r"(?s)(.*?)(?: \(at (?:line (\d+), column (\d+)|end).*)?$", str(failure))[0]
        raise Error(f"this is not valid TOML: {cause}", f"{path}:{line}:{column}" if line else str(path)) from None
    except (RecursionError, ValueError):
        raise Error("this TOML is nested too deeply, or has a huge number", source.span(0)) from None
    if type(version := table.get("version", VERSION)) is not int:
        raise Error(f"`version` must be a number with no quotes, as in `version = {VERSION}`", at("version"))
    if version != VERSION:
        raise Error(f"this tl2hw reads version {VERSION} of the format; upgrade it", at("version"))
    for key in table:
        if key not in _KEYS:
            raise Error(f"`{key}` is not a setting of a lab{suggestion(key, _KEYS)}", at(key))

    def one_of(key: str, *choices: str, default: str | None = None) -> str:
        if table.get(key, default) not in choices:
            raise Error(f"`{key}` must be " + " or ".join(f'"{choice}"' for choice in choices), at(key))
        return str(table.get(key, default))

    answer, interface = one_of("answer", *_SUFFIXES), one_of("interface", "plain", "axis", default="plain")
    for key in _CIRCUIT_KEYS if answer == "formula" else ("operators",):
        if key in table:
            raise Error(f"`{key}` does not apply where the answer is a {answer}", at(key))
    if type(width := table.get("width", 1)) is not int or not 1 <= width <= Limits.width:
        raise Error(f"`width` must be a whole number from 1 to {Limits.width}", at("width"))
    if not isinstance(name := table.get("spec", "spec.tl"), str) or "\0" in name:
        raise Error("`spec` must be a file's name, in quotes", at("spec"))
    spec = load_spec(path.parent / name, Limits())
    try:
        operators = _operators(table.get("operators", {}), spec)
    except Error as error:
        raise Error(error.message, at("operators")) from None
    return Lab(path, path.parent / name, spec, answer, interface, width, operators)


def _operators(setting: Any, spec: Spec) -> dict[str, Operators]:
    texts = setting if isinstance(setting, dict) else dict.fromkeys(spec.outputs, setting)
    for output, text in texts.items():
        if output not in spec.outputs:
            raise Error(f"the spec has no output `{output}`{suggestion(output, spec.outputs)}")
        if not isinstance(text, str):
            raise Error('operators are listed in one string, as in "Y,S"')
    return {output: Operators.parse(text) for output, text in texts.items()}
