"""DFAs in automata-lib's fields, and their classes by brute force on the identities."""

import json
from itertools import product

from sympy.combinatorics import Permutation, PermutationGroup


def random_dfa(random, size, letters="ab"):
    """Some only move forwards or merge, so that the small classes come up too."""
    style = random.choice(["any", "any", "forwards", "merging", "permuting"])
    columns = {}
    for letter in letters:
        few = random.sample(range(size), min(size, 2))
        columns[letter] = {
            "any": [random.randrange(size) for _ in range(size)],
            "forwards": [random.randrange(max(0, q - (random.random() < 0.3)), size) for q in range(size)],
            "merging": [random.choice([q, *few]) for q in range(size)],
            "permuting": random.sample(range(size), size) if random.random() < 0.7 else random.choices(few, k=size),
        }[style]
    return dfa_of(columns, [q for q in range(size) if random.random() < 0.5])


def dfa_of(columns, final):
    size = len(next(iter(columns.values())))
    return {
        "states": [f"q{q}" for q in range(size)],
        "input_symbols": list(columns),
        "transitions": {f"q{q}": {letter: f"q{column[q]}" for letter, column in columns.items()} for q in range(size)},
        "initial_state": "q0",
        "final_states": [f"q{q}" for q in final],
    }


def save(dfa, folder):
    path = folder / "dfa.json"
    path.write_text(json.dumps(dfa))
    return path


def trail(dfa, word):
    states = [dfa["initial_state"]]
    for letter in word:
        states.append(dfa["transitions"][states[-1]][letter])
    return states[1:]


def accepts(dfa, word):
    return trail(dfa, word)[-1] in dfa["final_states"]


def minimal_maps(dfa):
    moves, states = dfa["transitions"], [dfa["initial_state"]]
    for state in states:
        states += [t for t in dict.fromkeys(moves[state].values()) if t not in states]
    block = {q: q in dfa["final_states"] for q in states}
    for _ in states:
        keys = {q: (block[q], *(block[t] for t in moves[q].values())) for q in states}
        block = {q: list(dict.fromkeys(keys.values())).index(keys[q]) for q in states}
    leaders = {block[q]: q for q in states}
    return [tuple(block[moves[leaders[b]][a]] for b in range(len(leaders))) for a in dfa["input_symbols"]]


def times(*maps):
    result = maps[0]
    for map_ in maps[1:]:
        result = tuple(map_[q] for q in result)
    return result


def generated(maps):
    elements = list(dict.fromkeys(maps))
    for x in elements:
        elements += [y for y in dict.fromkeys(times(x, g) for g in maps) if y not in elements]
    return elements


def omega(x):
    power = x
    while times(power, power) != power:
        power = times(power, x)
    return power


def classes_by_identities(dfa):
    letters = minimal_maps(dfa)
    s = generated(letters)
    idempotents = [e for e in s if times(e, e) == e]

    def r_trivial(part):
        return all(times(omega(times(x, y)), x) == omega(times(x, y)) for x, y in product(part, part))

    def l_trivial(part):
        return all(times(y, omega(times(x, y))) == omega(times(x, y)) for x, y in product(part, part))

    def aperiodic(part):
        return all(times(omega(x), x) == omega(x) for x in part)

    def local(e):
        return {times(e, x, e) for x in s}

    powers = [set(letters)]
    while {times(x, y) for x, y in product(powers[-1], repeat=2)} != powers[-1]:
        powers.append({times(x, a) for x in powers[-1] for a in letters})
    groups = []
    for e in idempotents:
        image = sorted(set(e))
        units = [x for x in local(e) if set(x) == set(e)]
        groups.append(PermutationGroup([Permutation([image.index(x[q]) for q in image]) for x in units]))
    loops = ((omega(times(x, y)), x) for x, y in product(s, s))
    classes = {
        "boolean": all(times(x, y) == y for x, y in product(s, s)),
        "definite": all(times(y, e) == e for y, e in product(s, idempotents)),
        "strict_past": all(times(e, x, a) == times(e, a) for e, x in loops for a in letters),
        "r_trivial": r_trivial(s),
        "l_trivial": l_trivial(s),
        "locally_r_trivial": all(r_trivial(local(e)) for e in idempotents),
        "locally_l_trivial": all(l_trivial(local(e)) for e in idempotents),
        "unambiguous": all(x in idempotents for x in s if any(times(x, y, x) == x for y in s)),
        "aperiodic": aperiodic(s),
        "quasi_aperiodic": aperiodic(powers[-1]),
        "solvable": all(group.is_solvable for group in groups),
    }
    primes = [p for p in (2, 3, 5, 7) if any(group.order() % p == 0 for group in groups)]
    return {"semigroup_size": len(s), "primes": primes, "classes": classes}
