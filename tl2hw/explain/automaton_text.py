"""A DFA as a table, as JSON in automata-lib's fields, and as Graphviz."""

from __future__ import annotations

import json

from ..analysis.vectorial import Named
from ..syntax.automaton_files.json_file import VERSION
from ..syntax.printer import Printer


def edges(dfa: Named) -> list[tuple[int, int, str]]:
    """Source, target and the condition on the letter."""
    printer, letters, found = Printer(dfa.letters.domain, []), dfa.letters, []
    for source, row in enumerate(dfa.moves):
        for target in dict.fromkeys(row):
            mask = sum(1 << letter for letter, other in enumerate(row) if other == target)
            if names := letters.domain.letters:
                found.append(
                    (
                        source,
                        target,
                        ", ".join(x for code, x in enumerate(names) if mask >> letters.letter_of(code) & 1),
                    )
                )
            else:
                found.append((source, target, printer.condition(letters.exactly(mask))))
    return found


def as_table(dfa: Named) -> str:
    rows = [
        [name + (" (initial)" if state == 0 else "") + (" (final)" if dfa.accepting[state] else "")]
        for state, name in enumerate(dfa.names)
    ]
    for source, target, label in edges(dfa):
        rows[source].append(f"  {label} -> {dfa.names[target]}")
    return "\n".join(line for row in rows for line in row)


def as_json_text(dfa: Named) -> str:
    """Over bytes or signals, a symbol is the condition that defines a class of them."""
    letters, printer = dfa.letters, Printer(dfa.letters.domain, [])
    symbols = {name: letters.letter_of(code) for code, name in enumerate(letters.domain.letters)}
    symbols = symbols or {printer.condition(letters.exactly(1 << letter)): letter for letter in range(len(letters))}
    rows = zip(dfa.names, dfa.moves, strict=True)
    document = {
        "version": VERSION,
        "states": dfa.names,
        "input_symbols": list(symbols),
        "transitions": {
            name: {symbol: dfa.names[row[letter]] for symbol, letter in symbols.items()} for name, row in rows
        },
        "initial_state": dfa.names[0],
        "final_states": [name for name, final in zip(dfa.names, dfa.accepting, strict=True) if final],
    }
    return json.dumps(document, indent=2) + "\n"


def as_dot(dfa: Named) -> str:
    def label(text: str) -> str:
        return json.dumps(text.replace("&", "&amp;"), ensure_ascii=False)

    shapes = ("circle", "doublecircle")
    lines = ["rankdir=LR;", "start [shape=point];", "start -> s0;"]
    lines += [f"s{n} [label={label(name)}, shape={shapes[dfa.accepting[n]]}];" for n, name in enumerate(dfa.names)]
    lines += [f"s{source} -> s{target} [label={label(text)}];" for source, target, text in edges(dfa)]
    return (
        f"// tl2hw automaton, version {VERSION}\ndigraph automaton {{\n"
        + "".join(f"  {line}\n" for line in lines)
        + "}\n"
    )
