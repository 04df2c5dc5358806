"""A rule's minimal automaton, and the moves of a group."""

from __future__ import annotations

from collections import Counter, defaultdict

from ...automata.mealy import Dfa
from ...logic.formula import Map, Product
from ...logic.reference import Evaluation
from ..conditions import Conditions, is_timeless
from .graphviz import BLUE, CHARACTER_INCHES, MUTED, PALE_BLUE, RED, Picture, label, svg

MOST_STATES = 24
_MOST_EDGES, _MOST_POINTS = 120, 16
_SHORT_LABEL, _LOOP_LABEL = 14, 14
_STATE_INCHES = 0.5
_CROWDED_EDGES = 14
_COLOURS = (BLUE, RED, "#116329", "#7a4b00", "#6f2da8", MUTED)


def automaton(dfa: Dfa, conditions: Conditions) -> Picture | None:
    """None if it would be a tangle. In a crowded one, the caption stands in for the edges that most states share."""
    if len(dfa.moves) > MOST_STATES or not conditions.symbols:
        return None
    letters = {symbol: dfa.letters.letter_of(symbol) for symbol in conditions.symbols}
    is_crowded = sum(len(set(row)) for row in dfa.moves) > _CROWDED_EDGES
    usual = _usual_targets(dfa) if is_crowded else {}
    edges: dict[tuple[int, int], set[int]] = defaultdict(set)
    for source, row in enumerate(dfa.moves):
        for symbol, letter in letters.items():
            # States are numbered by their distance from the start, so the edges that lead onwards all stay.
            if row[letter] > source or usual.get(letter) != row[letter]:
                edges[source, row[letter]].add(symbol)
    caption = "An arrow points at the start, and a double ring means that the output is true."
    if usual:
        rules = (
            f"{conditions.describe([x for x in letters if usual.get(letters[x]) == target])} leads to q{target}"
            for target in sorted(set(usual.values()), reverse=True)
        )
        caption += f" Where no edge says otherwise, {'; '.join(rules)}."
    if len(edges) > _MOST_EDGES:
        return None
    lines = ["rankdir=LR; nodesep=0.35;", f"node [shape=circle, width={_STATE_INCHES}, margin=0];"]
    lines += ["edge [arrowsize=0.7];", "start [shape=point, style=invis, width=0];", "start -> q0;"]
    for state, accepts in enumerate(dfa.accepting):
        lines.append(f'q{state} [peripheries=2, style=filled, fillcolor="{PALE_BLUE}"];' if accepts else f"q{state};")
    texts = {edge: conditions.describe(symbols) for edge, symbols in edges.items()}
    for state in range(len(dfa.moves)) if not usual else ():
        leaving = [edge for edge in texts if edge[0] == state]
        longest = max(leaving, key=lambda edge: len(texts[edge]))
        if len(leaving) > 1 and len(texts[longest]) > _SHORT_LABEL:
            texts[longest] = "else"
    # Graphviz leaves no room beside a state for the label of its loop.
    widest = max(
        (min(len(text), _LOOP_LABEL) for (source, target), text in texts.items() if source == target), default=0
    )
    lines.append(f"ranksep={max(0.25, widest * CHARACTER_INCHES - _STATE_INCHES + 0.2):.2f};")
    for (source, target), text in texts.items():
        # The way onwards is drawn straight, and the ways back go round it.
        width, weight = _LOOP_LABEL if source == target else 22, 20 if target > source else 1
        lines.append(f"q{source} -> q{target} [label={label(text, width=width)}, weight={weight}];")
    return Picture(svg("automaton", lines), caption)


def _usual_targets(dfa: Dfa) -> dict[int, int]:
    """For each letter that takes most states to one place, that place."""
    commonest = (Counter(targets).most_common(1)[0] for targets in dfa.maps)
    return {letter: target for letter, (target, count) in enumerate(commonest) if 2 * count > len(dfa.moves)}


def moves(product: Product, conditions: Conditions) -> Picture | None:
    """Where each permutation takes each point. None if a guard looks at other positions."""
    if len(product.target) > _MOST_POINTS or not conditions.symbols or not all(map(is_timeless, product.guards)):
        return None
    truth, picks = Evaluation(conditions.symbols), defaultdict[Map, list[int]](list)
    for place, symbol in enumerate(conditions.symbols):
        picked = (images for guard, images in zip(product.guards, product.maps, strict=True) if truth(guard)[place])
        picks[next(picked, ())].append(symbol)
    named = [(conditions.describe(symbols), images) for images, symbols in picks.items() if images]
    lines = ["node [shape=circle, width=0.45, margin=0];", "edge [arrowsize=0.8, penwidth=1.4];"]
    lines += [f"p{point} [label={point + 1}];" for point in range(len(product.target))]
    for number, (name, images) in enumerate(named):
        colour = _COLOURS[number % len(_COLOURS)]
        style = f'label={label(name)}, color="{colour}", fontcolor="{colour}"'
        lines += [f"p{point} -> p{image} [{style}];" for point, image in enumerate(images) if image != point]
    caption = "Each condition moves the points along its own arrows, and leaves the other points where they are."
    return Picture(svg("moves", ["rankdir=LR;", *lines]), caption)
