import runpy
from random import Random

import tl2hw
from tests.support.corpus import ROOT

motif_spec = runpy.run_path(ROOT / "examples/dna/motif.py")["spec"]


def edit_distances(motif, text):
    """Sellers' programme: the least edits between the motif and a stretch that ends at each position."""
    column = list(range(len(motif) + 1))
    for letter in text:
        previous, column = column, [0]
        for j, wanted in enumerate(motif, 1):
            column.append(min(previous[j - 1] + (letter != wanted), previous[j] + 1, column[-1] + 1))
        yield column[-1]


def test_the_motif_spec_equals_the_dynamic_programme():
    random = Random(1)
    for _ in range(30):
        motif, edits = "".join(random.choices("ACGT", k=random.randint(1, 9))), random.randrange(4)
        text = "".join(random.choices([*"ACGT", motif[1:], motif[:-2]], k=100))
        expected = [distance <= edits for distance in edit_distances(motif, text)]
        assert tl2hw.compile(motif_spec(motif, edits)).run(text)["motif"].tolist() == expected
    assert (ROOT / "examples/dna/gattaca.tl").read_text() == motif_spec("GATTACA", 1)
