"""Automata from JSON, in automata-lib's fields, and from JFLAP. Both may be nondeterministic."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from ..automata.mealy import explore
from ..errors import Error, Source, Span
from ..limits import Limits
from ..logic.domain import Domain
from ..logic.formula import Member
from ..logic.spec import Spec, automaton_spec
from ..walk import postorder

VERSION = 1


@dataclass
class _Nfa:
    states: list[str]
    letters: list[str]
    initial: str
    final: set[str]
    moves: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    """The empty letter is a free move."""

    def spec(self, source: Source, limits: Limits, with_states: bool) -> Spec:
        if not self.letters:
            raise Error("the automaton has no letters", source.span(0))

        def closed(states: list[str]) -> frozenset[str]:
            return frozenset(postorder(states, lambda state: self.moves.get((state, ""), [])))

        def successors(subset: frozenset[str]) -> list[frozenset[str]]:
            return [closed([t for s in subset for t in self.moves.get((s, letter), [])]) for letter in self.letters]

        subsets, moves = explore(closed([self.initial]), successors, limits)
        domain = Domain.of_letters(tuple(self.letters))
        holding: dict[str, set[int]] = {state: set() for state in self.states}
        for number, subset in enumerate(subsets):
            for state in subset:
                holding.get(state, set()).add(number)
        if any(not subset for subset in subsets) and all(len(subset) <= 1 for subset in subsets):
            sink = next(name for n in range(len(holding) + 1) if (name := f"sink{n or ''}") not in holding)
            holding[sink] = {subsets.index(frozenset())}
        return automaton_spec(
            domain,
            [Member(domain.fields[0], 1 << letter) for letter in range(len(self.letters))],
            moves,
            {number for number, subset in enumerate(subsets) if subset & self.final},
            holding if with_states else {},
            limits,
            source.span(0),
        )


def _find(source: Source, *texts: str) -> Span:
    """The first place where each of `texts` follows the one before."""
    at = size = 0
    for text in texts:
        if (found := source.text.find(text, at + size)) >= 0:
            at, size = found, len(text)
    return source.span(at, at + size)


def parse_json(source: Source, limits: Limits, with_states: bool) -> Spec:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if seen.setdefault(key, value) != value:
                raise Error(f"`{key}` is given twice in one object", _find(source, json.dumps(key)))
        return seen

    try:
        document = json.loads(source.text.replace("\xa0", " "), object_pairs_hook=once_each)
    except json.JSONDecodeError as failure:
        raise Error(f"this is not valid JSON: {failure.msg}", source.span(failure.pos)) from None
    except (RecursionError, ValueError):
        raise Error("this JSON is nested too deeply, or has a huge number", source.span(0)) from None
    return _Json(source, document).read().spec(source, limits, with_states)


class _Json:
    def __init__(self, source: Source, document: Any) -> None:
        self.source, self.document = source, document

    def error(self, message: str, *path: Any) -> Error:
        return Error(message, _find(self.source, *(json.dumps(step, ensure_ascii=False) for step in path)))

    def get(self, key: str, kind: type | None = None) -> Any:
        if not isinstance(self.document, dict) or key not in self.document:
            raise self.error(f"an automaton needs the field `{key}`")
        if kind and not isinstance(self.document[key], kind):
            raise self.error(f"`{key}` must be {'a list' if kind is list else 'an object'}", key)
        return self.document[key]

    def name(self, value: Any, known: dict[str, None] | None, *path: str) -> str:
        if type(value) not in (str, int) or value == "" or re.search("[\ud800-\udfff]", str(value)):
            raise self.error("expected a name, as a string or a whole number", *path)
        if known is not None and str(value) not in known:
            raise self.error(f"`{value}` is not listed in `states` or `input_symbols`", *path, value)
        return str(value)

    def read(self) -> _Nfa:
        states, letters = (
            {self.name(x, None, key): None for x in self.get(key, list)} for key in ("states", "input_symbols")
        )
        if self.document.get("version", VERSION) != VERSION:
            raise self.error(f"this tl2hw reads version {VERSION} of the format; upgrade it", "version")
        final = {self.name(state, states, "final_states") for state in self.get("final_states", list)}
        nfa = _Nfa(list(states), list(letters), self.name(self.get("initial_state"), states, "initial_state"), final)
        table = self.get("transitions", dict)
        for state, row in table.items():
            self.name(state, states, "transitions")
            if not isinstance(row, dict):
                raise self.error("expected an object from letters to states", "transitions", state)
            for letter, targets in row.items():
                if letter:
                    self.name(letter, letters, "transitions", state)
                for target in targets if isinstance(targets, list) else [targets]:
                    nfa.moves[state, letter].append(self.name(target, states, "transitions", state, letter))
        is_nfa = any(isinstance(targets, list) for row in table.values() for targets in row.values())
        if not is_nfa and self.document.get("allow_partial") is not True:
            for state, letter in ((s, a) for s in states for a in letters if a not in table.get(s, {})):
                advice = 'add it, or set `"allow_partial": true` to reject there'
                raise self.error(f"`{state}` has no move on `{letter}`; {advice}", "transitions", state)
        return nfa


def parse_jflap(source: Source, limits: Limits, with_states: bool) -> Spec:
    if "<!ENTITY" in source.text:
        raise Error("JFLAP files declare no entities", _find(source, "<!ENTITY"))
    # The text is decoded already, so a declared encoding no longer applies.
    text = re.sub(r"\A\s*<\?xml.*?\?>", lambda found: re.sub(r"\S", " ", found[0]), source.text, flags=re.DOTALL)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as failure:
        line, column = failure.position
        raise Error(
            f"this is not valid XML: {failure.msg.split(':')[0]}", f"{source.name}:{line}:{column + 1}"
        ) from None
    if (kind := root.findtext("{*}type", "").strip()) != "fa":
        raise Error(f"expected a JFLAP finite automaton, of type `fa`, not `{kind}`", _find(source, "<type"))
    states = root.findall(".//{*}state")
    names = {
        state.get("id", "").strip(): (state.get("name") or "").strip() or f"q{state.get('id')}" for state in states
    }
    if len(set(names.values())) != len(states):
        raise Error("two states have the same id or name", _find(source, "<state"))
    initial, final = (
        [name for name, s in zip(names.values(), states, strict=True) if s.find(f"{{*}}{tag}") is not None]
        for tag in ("initial", "final")
    )
    if len(initial) != 1:
        raise Error(f"an automaton needs one initial state, but this has {len(initial)}", _find(source, "<state"))
    nfa = _Nfa(list(names.values()), [], initial[0], set(final))
    for number, move in enumerate(root.findall(".//{*}transition")):
        ends, label = [move.findtext(f"{{*}}{tag}", "").strip() for tag in ("from", "to")], move.findtext("{*}read", "")
        label = label if label == " " else label.strip()
        if not set(ends) <= names.keys() or re.search(r".[, ].|\[.-.\]", label):
            cause = f"JFLAP reads `{label}` as one string; draw a transition for each letter"
            raise Error(
                cause if set(ends) <= names.keys() else "this transition names no state",
                _find(source, *["<transition"] * (number + 1)),
            )
        # A longer label reads its letters in turn.
        stops = [names[ends[0]], *(f"\0{number}.{n}" for n in range(1, len(label))), names[ends[1]]]
        for state, letter, target in zip(stops, label or [""], stops[1:], strict=False):
            nfa.moves[state, letter].append(target)
    nfa.letters = sorted({letter for _, letter in nfa.moves} - {""})
    return nfa.spec(source, limits, with_states)
