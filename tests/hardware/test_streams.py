"""The blocks around the matcher, through `component()`, against plain Python."""

import re
from itertools import product
from random import Random

import pytest
from amaranth.hdl import Cat, Signal
from amaranth.lib.data import StructLayout

import tl2hw
from tests.support.circuits import design_of
from tests.support.streams import beats_of, cut, play
from tl2hw.hardware.streams.events import Events, events_latency
from tl2hw.hardware.streams.forward import Forward
from tl2hw.hardware.streams.packer import Packer, packer_latency

END = 0xFFFF
PRESSURES = [{}, {"idle": 0.3, "stall": 0.4}]


def kept(beat):
    return [byte for lane, byte in enumerate(beat.data) if beat.keep >> lane & 1]


def check_packer(size, fast, frames, **pressure):
    """`frames` has the `keep` of each beat."""
    random, beats, wanted = Random(size), [], []
    for keeps in frames:
        rows = [list(random.randbytes(size)) for _ in keeps]
        beats += [{"data": rows[n], "keep": keep, "last": n == len(keeps) - 1} for n, keep in enumerate(keeps)]
        packed = [row[lane] for row, keep in zip(rows, keeps, strict=True) for lane in range(size) if keep >> lane & 1]
        pieces = cut(packed, size) or [[]]
        wanted += [(piece, (1 << len(piece)) - 1, n == len(pieces) - 1) for n, piece in enumerate(pieces)]
    traffic = play(Packer(size, fast), beats, **pressure)
    assert [(kept(beat), beat.keep, beat.last) for beat in traffic.words] == wanted
    if not pressure:
        assert traffic.refusals == 0
        assert traffic.given_at[-1] - traffic.taken_at[-1] == packer_latency(size, fast)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_the_packer_on_every_tkeep_after_every_number_of_waiting_bytes(size):
    frames = [[(1 << waiting) - 1, keep] for waiting, keep in product(range(size + 1), range(1 << size))]
    check_packer(size, True, frames)


@pytest.mark.parametrize("pressure", PRESSURES, ids=str)
@pytest.mark.parametrize(("size", "fast"), [(1, True), (8, True), (12, True), (7, False), (16, False), (64, True)])
def test_the_packer_on_random_frames(size, fast, pressure):
    random = Random(size)

    def keep():
        return random.choice([0, (1 << size) - 1, random.getrandbits(size), 1 << random.randrange(size)])

    check_packer(size, fast, [[keep() for _ in range(random.choice([1, 1, 2, 9]))] for _ in range(20)], **pressure)


@pytest.mark.parametrize("pressure", PRESSURES, ids=str)
@pytest.mark.parametrize(
    ("outputs", "width", "fast"),
    [(1, 1, True), (3, 1, False), (1, 64, True), (9, 5, True), (70, 9, True), (5, 12, False)],
)
@pytest.mark.parametrize("buffered", [True, False])
def test_records_are_complete_and_in_order(outputs, width, fast, buffered, pressure):
    random, beats, wanted = Random(outputs), [], []
    for _ in range(25):
        length = random.choice([0, 1, width, 2 * width, random.randint(1, 6 * width)])
        places = list(product(range(length), range(outputs)))
        hits = sorted(
            {*random.sample(places, min(len(places), random.choice([0, 1, 3, 25]))), *places[-1:][: length % 2]}
        )
        wanted += [*((position, output, 0) for position, output in hits), (length, END, 1)]
        for start in range(0, max(1, length), width):
            data = [
                sum(1 << p - start for p, o in hits if o == output and 0 <= p - start < width)
                for output in range(outputs)
            ]
            beats.append({"data": data, "keep": (1 << min(width, length - start)) - 1, "last": start + width >= length})
    traffic = play(Events(outputs, width, fast, buffered=buffered), beats, **pressure)
    assert [(record.position, record.output, record.last) for record in traffic.words] == wanted


def test_a_burst_leaves_at_a_record_a_clock_and_stalls_the_input():
    traffic = play(Events(3, 4, True), [{"data": [15] * 3, "keep": 15, "last": n == 29} for n in range(30)])
    first = events_latency(3, 4, True)
    assert traffic.given_at == list(range(first, first + 30 * 12 + 1))
    assert traffic.refusals > 100


@pytest.mark.parametrize("optimize", ["speed", "area"])
@pytest.mark.parametrize(
    "frames",
    [[b"x"] * 150, [b"xxxxxxab" * 150], [(b"abababab" + b"x" * 40) * 25], [b"abab" * 4 + b"x" * 80] * 12],
    ids=["a frame in each beat", "a match in each beat", "four in one beat of six", "short frames"],
)
def test_with_few_matches_events_take_a_beat_every_clock(frames, optimize):
    component = tl2hw.compile("match p = /ab/\nmatch q = /zz/").component(8, report="events", optimize=optimize)
    traffic = play(component, [beat for frame in frames for beat in beats_of(cut(frame, 8), 8)])
    wanted = [[*((found.end() - 1, 0) for found in re.finditer(b"ab", x)), (len(x), END)] for x in frames]
    assert [(record.position, record.output) for record in traffic.words] == sum(wanted, [])  # noqa: RUF017
    assert traffic.refusals == 0


@pytest.mark.parametrize("pressure", PRESSURES, ids=str)
@pytest.mark.parametrize(("width", "tkeep"), [(1, "any"), (4, "packed"), (6, "any"), (48, "packed")])
def test_frames_are_forwarded_unchanged_with_their_reports(width, tkeep, pressure):
    random, beats, reports = Random(width), [], []
    for length in [*random.choices([1, 2, width, 3 * width + 1], k=20), 70 * width, *[1] * 40]:
        text = bytes(random.choices(b"abc__" if tkeep == "any" else b"abc", k=length))
        frame, packed = beats_of(cut(text, width), width), text.replace(b"_", b"")
        beats += [beat | {"id": random.getrandbits(2), "user": random.getrandbits(5)} for beat in frame]
        report = (b"abc" in packed) | packed.endswith(b"c") << 1 | (packed != b"" and b"a" not in packed) << 2
        reports += [*[0] * (len(frame) - 1), report]
    program = tl2hw.compile("match p = /abc/\nmatch q = /c$/\naccept r = G !'a'")
    traffic = play(
        program.component(width, report="forward", tkeep=tkeep, tid_width=2, tuser_width=5), beats, **pressure
    )
    seen = [{name: list(word.data) if name == "data" else word[name] for name in beats[0]} for word in traffic.words]
    assert seen == beats
    assert [word.report for word in traffic.words] == reports
    assert pressure or traffic.refusals == 0


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("clocks", [5, 6, 13, 14])
def test_the_forwarding_fifo_is_just_deep_enough(clocks, fast):
    """Behind a stand-in for the matcher that takes `clocks`, on either side of each doubling of the depth."""

    class Delayed(Forward):
        def elaborate(self, platform):
            m, ends = super().elaborate(platform), Signal(clocks)
            m.d.sync += ends.eq(Cat(self.copy.valid & self.copy.payload.last, ends))
            m.d.comb += [self.copy.ready.eq(1), self.reports.valid.eq(ends[-1])]
            return m

    traffic = play(Delayed(StructLayout({"last": 1}), 1, clocks, fast), [{"last": 1}] * 60)
    assert (len(traffic.words), traffic.refusals) == (60, 0)


@pytest.mark.parametrize("optimize", ["speed", "area"])
@pytest.mark.parametrize("tkeep", ["packed", "any"])
@pytest.mark.parametrize("report", ["position", "frame", "events", "forward"])
def test_the_stated_latency_is_the_real_one(report, tkeep, optimize):
    program, options = tl2hw.compile("/ab+/"), {"report": report, "tkeep": tkeep, "optimize": optimize}
    component = program.component(16, **options)
    traffic = play(component, beats_of([b"xab"], 16))
    assert traffic.given_at[0] == component.latency == design_of(program, 16, **options).manifest["latency"]


def test_a_latency_limit_counts_the_blocks():
    program = tl2hw.compile("/a[bc]+d+e/")
    free = design_of(program, 32, report="events", tkeep="any").latency
    assert design_of(program, 32, report="events", tkeep="any", max_latency=free - 2).latency <= free - 2
    with pytest.raises(tl2hw.Error, match=r"cannot be below \d\d clocks, but the limit is 8"):
        design_of(program, 32, report="events", tkeep="any", max_latency=8)


@pytest.mark.parametrize(
    ("pattern", "pieces"),
    [
        ("/abcd/", [b"ab", b"cd"]),
        ("/c$/", [b"xabc", b""]),
        ("/abcd/", [b"_a_b", b"", b"c__d"]),
        ("/abcd/", [b"abc_", b"_d"]),
    ],
)
def test_null_bytes_are_skipped_or_else_reported(pattern, pieces):
    program = tl2hw.compile(pattern)
    (result,) = play(program.component(4, tkeep="any"), beats_of(pieces, 4)).words
    assert (result.data[0], result.keep, result.last) == (0b1000, 0b1111, 1)
    with pytest.raises(AssertionError, match="compile with --tkeep any"):
        play(program.component(4), beats_of(pieces, 4))


def test_null_bytes_may_split_a_position_but_a_frame_may_not_end_in_one():
    program = tl2hw.compile("input word[16]\nmatch m = word == 0x6463")

    def words(pieces):
        return [
            beat | {"data": [low | high << 8 for low, high in cut(beat["data"], 2)]} for beat in beats_of(pieces, 4)
        ]

    results = play(program.component(2, tkeep="any"), words([b"a_bc", b"_dc", b"d"])).words
    assert [(result.data[0], result.keep) for result in results] == [(0b10, 0b11), (0b01, 0b01)]
    with pytest.raises(AssertionError, match="inside a position"):
        play(program.component(2, tkeep="any"), words([b"a_bc"]))
