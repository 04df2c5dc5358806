"""Automata from JSON, in automata-lib's fields."""

from __future__ import annotations

import ast
import json
import re
from contextlib import suppress
from typing import Any

from ...errors import Error, Source
from ...limits import Limits
from ...logic.spec import Spec
from .nfa import Nfa, find

VERSION = 1
_LONGEST_TUPLE = 600


def parse_json(source: Source, limits: Limits, with_states: bool) -> Spec:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if seen.setdefault(key, value) != value:
                raise Error(f"`{key}` is given twice in one object", find(source, json.dumps(key)))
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
        self.states: dict[str, None] = {}
        self.sets: dict[frozenset[str], str | None] = {}
        """The states that are lists, by their members in any order; None if that does not tell them apart."""

    def error(self, message: str, *path: Any) -> Error:
        return Error(message, find(self.source, *(json.dumps(step, ensure_ascii=False) for step in path)))

    def get(self, key: str, kind: type | None = None) -> Any:
        if not isinstance(self.document, dict) or key not in self.document:
            raise self.error(f"an automaton needs the field `{key}`")
        if kind and not isinstance(self.document[key], kind):
            raise self.error(f"`{key}` must be {'a list' if kind is list else 'an object'}", key)
        return self.document[key]

    def name(self, value: Any, *path: str) -> str:
        """A tuple or a set, which JSON can only write as a list, is named by its members."""
        if isinstance(value, list) and len(str(value)) <= _LONGEST_TUPLE:
            return "(" + ", ".join(self.name(member, *path) for member in value) + ")"
        if type(value) not in (str, int) or re.search("[\ud800-\udfff]", str(value)):
            raise self.error("expected a name: a string, a whole number, or a short list of those", *path)
        return str(value)

    def state(self, value: Any, *path: str) -> str:
        if (found := self.known_state(value, *path)) is None:
            raise self.error(f"`{value}` is not listed in `states`", *path, value)
        return found

    def known_state(self, value: Any, *path: str) -> str | None:
        if (name := self.name(value, *path)) in self.states:
            return name
        # An object's keys are strings, so there a tuple or a set is as Python printed it.
        members = _printed_members(value) if isinstance(value, str) else value
        if not isinstance(members, list):
            return None
        if (name := self.name(members, *path)) in self.states:
            return name
        is_tuple = isinstance(value, str) and value.startswith("(")
        return None if is_tuple else self.sets.get(frozenset(map(str, members)))

    def read(self) -> Nfa:
        for state in self.get("states", list):
            self.states[name := self.name(state, "states")] = None
            if isinstance(state, list):
                members = frozenset(map(str, state))
                self.sets[members] = None if members in self.sets else name
        letters = list(dict.fromkeys(self.name(x, "input_symbols") for x in self.get("input_symbols", list)))
        if "" in letters:
            raise self.error("a letter cannot be empty", "input_symbols")
        if isinstance(version := self.document.get("version", VERSION), str):
            raise self.error("`version` must be a number with no quotes", "version")
        if version != VERSION:
            raise self.error(f"this tl2hw reads version {VERSION} of the format; upgrade it", "version")
        final = {self.state(state, "final_states") for state in self.get("final_states", list)}
        nfa = Nfa(list(self.states), letters, self.state(self.get("initial_state"), "initial_state"), final)
        table = self.get("transitions", dict)
        for key, row in table.items():
            if not isinstance(row, dict):
                raise self.error("expected an object from letters to states", "transitions", key)
        lists = [targets for row in table.values() for targets in row.values() if isinstance(targets, list)]
        is_nfa = bool(lists) and not (self.sets and all(self.known_state(x, "transitions") is not None for x in lists))
        for key, row in table.items():
            state = self.state(key, "transitions")
            for letter, targets in row.items():
                if letter and letter not in letters:
                    raise self.error(f"`{letter}` is not listed in `input_symbols`", "transitions", key, letter)
                for target in targets if is_nfa and isinstance(targets, list) else [targets]:
                    nfa.moves[state, letter].append(self.state(target, "transitions", key, letter))
        if not is_nfa and self.document.get("allow_partial") is not True:
            for state, letter in ((s, a) for s in self.states for a in letters if (s, a) not in nfa.moves):
                advice = 'add it, or set `"allow_partial": true` to reject there'
                raise self.error(f"`{state}` has no move on `{letter}`; {advice}", "transitions", state)
        return nfa


def _printed_members(text: str) -> list[Any] | None:
    """`('p', 1)`, `["p", 1]` or `frozenset({'p', 1})` as a list."""
    text = re.sub(r"\Afrozenset\((.*)\)\Z", lambda found: found[1] or "()", text)
    if len(text) <= _LONGEST_TUPLE and text.startswith(("(", "[", "{")):
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            members = ast.literal_eval(text)
            if isinstance(members, tuple | list | set):
                return json.loads(json.dumps(sorted(members, key=str) if isinstance(members, set) else members))
    return None
