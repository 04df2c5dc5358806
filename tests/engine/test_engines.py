from random import Random

import numpy as np
import pytest

import tl2hw
from tests.support import corpus
from tests.support.formulas import COUNTING, EVERYTHING, LOOKAHEAD, random_formula, random_word, signals, spec_of
from tests.support.regexes import random_regex, random_text
from tl2hw.engine.jit.chunks import BLOCK
from tl2hw.logic.frames import Piece
from tl2hw.traces.values import frame_of


@pytest.mark.parametrize("seed", range(12))
def test_random_formulas_follow_the_definitions(seed):
    random = Random(seed)
    formulas = [random_formula(random, [EVERYTHING, COUNTING, LOOKAHEAD][seed % 3], 3) for _ in range(15)]
    program = tl2hw.compile(spec_of(formulas))
    for length in (1, 2, 9, 70):
        word = random_word(random, length)
        expected = [[formula.holds(word, i) for i in range(length)] for formula in formulas]
        for engine in ("reference", "numpy", "jit"):
            for formula, got, wanted in zip(
                formulas, program.run(signals(word), engine).values(), expected, strict=True
            ):
                assert got.tolist() == wanted, (engine, formula.text, word)


def cut_up(program, frames, random, engine):
    whole = Piece.join([Piece.frame(frame_of(program._runner.spec.domain, frame)) for frame in frames])
    cuts = sorted({0, len(whole.lanes), *(random.randrange(len(whole.lanes)) for _ in range(25))})
    results = list(program._runner.results(map(whole.cut, cuts, cuts[1:]), engine))
    return [np.concatenate([result.bits(n) for result in results]).tolist() for n in range(len(program.outputs))]


@pytest.mark.parametrize("seed", range(12))
def test_cuts_and_frames_never_change_a_result(seed):
    random = Random(seed)
    if seed % 4 == 3:
        texts = [f"/{random_regex(random, 2)}/" for _ in range(10)]
        program = tl2hw.compile("".join(f"match o{n} = {text}\n" for n, text in enumerate(texts)))
        frames = [random_text(random, length) for length in (1, 300, 2, 64, 700, 1)]
    else:
        operators = [name for name in [COUNTING, LOOKAHEAD, EVERYTHING][seed % 4] if "prod_" not in name]
        formulas = [random_formula(random, operators, 2, random.choice([5, 100, 700])) for _ in range(10)]
        texts, program = [formula.text for formula in formulas], tl2hw.compile(spec_of(formulas))
        frames = [signals(random_word(random, length)) for length in (1, 300, 2, 64, 1500, 1)]
    apart = [program.run(frame, "reference") for frame in frames]
    for engine in ("numpy", "jit"):
        for name, text, got in zip(program.outputs, texts, cut_up(program, frames, random, engine), strict=True):
            assert got == np.concatenate([results[name] for results in apart]).tolist(), (engine, text)


@pytest.mark.parametrize(("engine", "threads"), [("numpy", 1), ("jit", 1), ("jit", 3)])
def test_long_inputs_carry_their_state(engine, threads):
    length, random = 3_000_000, np.random.default_rng(1)
    a, b = random.random(length) < 0.5, np.zeros(length, bool)
    b[[5, 1_048_575, 2_000_001]] = True
    program = tl2hw.compile(
        "input a, b\nmatch third = count(a) % 3 == 1\nmatch near = O[0:900000] b\nmatch held = !Y[70000] b S b\n"
        "match late = Y[99999] a\nmatch soon = F[0:5000] b\nmatch recent = a & Y a"
    )
    if engine == "jit":
        program._runner.compiled(framed=False).chunk_size = 16 * BLOCK
    results = program.run({"a": a, "b": b}, engine, threads=threads)
    index = np.arange(length)
    age = index - np.maximum.accumulate(np.where(b, index, -(10**9)))
    wait = np.minimum.accumulate(np.where(b, index, 10**9)[::-1])[::-1] - index
    assert (results["third"] == (np.cumsum(a) % 3 == 1)).all()
    assert (results["near"] == (age <= 900000)).all()
    assert (results["held"] == (age < 70000)).all()
    assert (results["late"] == np.pad(a, (99999, 0))[:length]).all()
    assert (results["soon"] == (wait <= 5000)).all()
    assert (results["recent"] == a & np.pad(a, (1, 0))[:length]).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_skipped_blocks_hide_no_match(threads):
    """Matches are rare, and straddle the edges of blocks and chunks."""
    program = tl2hw.compile("match m = /needle[0-9]+ in.{0,600}haystack/")
    program._runner.compiled(framed=False).chunk_size = 4 * BLOCK
    text, expected = bytearray(b"." * 200 * BLOCK), []
    for number in range(40):
        match = b"needle" + b"7" * (1 + number % 3 * BLOCK) + b" in" + b"-" * (15 * number) + b"haystack"
        start = (5 * number + 1) * BLOCK - number
        text[start : start + len(match)] = match
        expected.append(start + len(match) - 1)
    assert program.find(bytes(text), "jit", threads=threads)["m"].tolist() == expected


def test_a_damaged_cache_entry_is_compiled_again(tmp_path, monkeypatch):
    tl2hw.compile("/a/").find(b"a", "jit")  # What every spec needs is loaded once.
    monkeypatch.setenv("TL2HW_CACHE", str(tmp_path))
    assert tl2hw.compile("/ab/").find(b"abab", "jit")["out"].tolist() == [1, 3]
    (entry,) = (tmp_path / "jit").iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(whole[:-100])
    assert tl2hw.compile("/ab/").find(b"abab", "jit")["out"].tolist() == [1, 3]
    assert entry.read_bytes() == whole


def test_timescales_agree_with_reelay():
    reelay = pytest.importorskip("reelay")
    random = np.random.default_rng(2)
    for _, text in corpus.timescales():
        # Without its outer `historically` a property does not stick at false, and so tests more.
        for formula in (text, text.removeprefix("historically")):
            frame = {
                name: random.random(1500) < chance for name, chance in zip("pqrs", (0.9, 0.01, 0.05, 0.05), strict=True)
            }
            monitor = reelay.discrete_timed_monitor(pattern=formula, condense=False)
            expected = [monitor.update({name: bool(x[i]) for name, x in frame.items()})["value"] for i in range(1500)]
            assert tl2hw.compile(formula).run(frame)["out"].tolist() == expected, formula
