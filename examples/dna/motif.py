"""Prints a spec that holds where some stretch of DNA within K edits of a motif ends.

    python motif.py GATTACA 2

It is the table of the edit-distance programme, a vector for each cell: `pJ_E` holds where the first J
letters of the motif end, with at most E edits.
"""

import sys


def spec(motif, edits):
    def cell(letters, errors):
        return "true" if letters <= errors else f"p{letters}_{errors}"

    def before(letters, errors):
        # Before the text begins, only a prefix that can be deleted whole has matched.
        return "true" if letters <= errors else f"shift0({cell(letters, errors)})"

    lines = [f"# Within {edits} edits of {motif}. Made by motif.py.", "alphabet A C G T"]
    for errors in range(edits + 1):
        for letters in range(errors + 1, len(motif) + 1):
            ways = [f"({motif[letters - 1]} & {before(letters - 1, errors)})"]
            if errors:
                substituted, inserted = before(letters - 1, errors - 1), before(letters, errors - 1)
                ways += [substituted, inserted, cell(letters - 1, errors - 1)]
            lines.append(f"let {cell(letters, errors)} = {' | '.join(ways)}")
    return "\n".join([*lines, f"match motif = {cell(len(motif), edits)}", ""])


if __name__ == "__main__":
    print(spec(sys.argv[1], int(sys.argv[2])), end="")
