"""Finite automata as JFLAP 7 and JFLAP 8 save them."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import Error, Source, Span
from ...limits import Limits
from ...logic.spec import Spec
from .nfa import Nfa, find

_RANGE = re.compile(r"\[(.)-(.)\]")
_LONGEST_RANGE = 256


def parse_jflap(source: Source, limits: Limits, with_states: bool) -> Spec:
    if "<!ENTITY" in source.text:
        raise Error("JFLAP files declare no entities", find(source, "<!ENTITY"))
    # The text is decoded already, so a declared encoding no longer applies.
    text = re.sub(r"\A\s*<\?xml.*?\?>", lambda found: re.sub(r"\S", " ", found[0]), source.text, flags=re.DOTALL)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as failure:
        line, column = failure.position
        raise Error(
            f"this is not valid XML: {failure.msg.split(':')[0]}", f"{source.name}:{line}:{column + 1}"
        ) from None
    graph = root.find(".//structure[@mode]")
    return (_version_7(root, source) if graph is None else _version_8(graph, source)).spec(source, limits, with_states)


def _version_7(root: Element, source: Source) -> Nfa:
    if (kind := root.findtext("{*}type", "").strip()) != "fa":
        raise Error(f"expected a JFLAP finite automaton, of type `fa`, not `{kind}`", find(source, "<type"))
    states = root.findall(".//{*}state")
    names = _names([(state.get("id", ""), state.get("name", "")) for state in states], source)
    initial, final = (
        [name for name, s in zip(names.values(), states, strict=True) if s.find(f"{{*}}{tag}") is not None]
        for tag in ("initial", "final")
    )
    nfa = _without_moves(names, initial, final, source)
    for number, move in enumerate(root.findall(".//{*}transition")):
        label = move.findtext("{*}read", "")
        where = partial(find, source, *["<transition"] * (number + 1))
        start, end = _ends(names, [move.findtext(f"{{*}}{tag}", "") for tag in ("from", "to")], where)
        _add_path(nfa, start, _letters(label if label == " " else label.strip(), where), end, number)
    nfa.letters = sorted({letter for _, letter in nfa.moves} - {""})
    return nfa


def _version_8(graph: Element, source: Source) -> Nfa:
    if (kind := graph.get("type")) != "fsa":
        raise Error(f"expected a JFLAP finite automaton, of type `fsa`, not `{kind}`", find(source, "mode="))

    def listed(part: str) -> list[tuple[str, str]]:
        states = graph.findall(f"structure[@type='{part}']/state")
        return [(state.findtext("id", ""), state.findtext("name", "")) for state in states]

    names = _names(listed("state_set"), source)
    initial, final = (
        _ends(names, [key for key, _ in listed(part)], partial(find, source, part))
        for part in ("start_state", "final_states")
    )
    nfa = _without_moves(names, initial, final, source)
    symbols = [(symbol.text or "").strip() for symbol in graph.findall("structure[@type='input_alph']/symbol")]
    for number, move in enumerate(graph.iterfind(".//fsa_trans")):
        label = move.findtext("input", "").strip()
        where = partial(find, source, *["<fsa_trans"] * (number + 1))
        start, end = _ends(names, [move.findtext(f"{tag}/id", "") for tag in ("from", "to")], where)
        # Here a symbol may be a whole word, and spaces then part the symbols of a label.
        is_words = set(label.split()) <= set(symbols) and not _RANGE.fullmatch(label)
        _add_path(nfa, start, [[word] for word in label.split()] if is_words else _letters(label, where), end, number)
    plain = (symbol for symbol in symbols if not _RANGE.fullmatch(symbol))
    nfa.letters = sorted({*plain, *(letter for _, letter in nfa.moves)} - {""})
    return nfa


def _names(states: list[tuple[str, str]], source: Source) -> dict[str, str]:
    """By id."""
    names = {key.strip(): name.strip() or f"q{key.strip()}" for key, name in states}
    if len(set(names.values())) != len(states):
        raise Error("two states have the same id or name", find(source, "<state"))
    return names


def _without_moves(names: dict[str, str], initial: list[str], final: list[str], source: Source) -> Nfa:
    if len(initial) != 1:
        raise Error(f"an automaton needs one initial state, but this has {len(initial)}", find(source, "<state"))
    return Nfa(list(names.values()), [], initial[0], set(final))


def _ends(names: dict[str, str], keys: list[str], where: Callable[[], Span]) -> list[str]:
    for key in keys:
        if key.strip() not in names:
            raise Error(f"this names no state: there is none with the id `{key.strip()}`", where())
    return [names[key.strip()] for key in keys]


def _letters(label: str, where: Callable[[], Span]) -> list[list[str]]:
    """The letters that each step of a label may read. A longer label reads its letters in turn."""
    if found := _RANGE.fullmatch(label):
        codes = range(ord(found[1]), ord(found[2]) + 1)
        if not 0 < len(codes) <= _LONGEST_RANGE:
            raise Error(f"the range `{label}` must have from 1 to {_LONGEST_RANGE} letters, the lowest first", where())
        return [[chr(code) for code in codes if not 0xD800 <= code <= 0xDFFF]]
    if _RANGE.search(label):
        raise Error(f"in `{label}`, a range must be the whole label; draw a transition for each part", where())
    if re.search(r".[, ].", label):
        raise Error(f"JFLAP reads `{label}` as one string; draw a transition for each letter", where())
    return [[letter] for letter in label]


def _add_path(nfa: Nfa, start: str, steps: list[list[str]], end: str, number: int) -> None:
    stops = [start, *(f"\0{number}.{n}" for n in range(1, len(steps))), end]
    for (state, target), letters in zip(pairwise(stops), steps or [[""]], strict=True):
        for letter in letters:
            nfa.moves[state, letter].append(target)
