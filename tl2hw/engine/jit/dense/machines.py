"""The LLVM functions for a MACHINE, the one operation that takes a position at a time.

A step costs a gate for each gate of the machine, and real inputs take the same few steps again and again. So states are
numbered as they are met, and steps are remembered: a lazy DFA. Words in which the machine stays at rest are skipped.
"""

from __future__ import annotations

from functools import partial, reduce
from operator import or_

from ....vector.graph import Graph
from ....vector.ir import FALSE, TRUE, Circuit, Machine, Op
from ..chunks import BLOCK
from ..control import MIXER, Array, Function, Number
from ..simd import WORDS, ZERO
from .layout import SLOT_WORDS, Layout

# A block meets at most BLOCK new states, and the tables are emptied before one that may not have room.
_STATES, _INDEX_BITS, _STEP_BITS = 2 * BLOCK + 4, 14, 13
_SOURCE, _TARGET, _SYMBOL = range(3)
"""The columns of a remembered step."""


def _words(bits: int) -> int:
    return -(-bits // 64)


def machine_functions(layout: Layout, name: str, index: int) -> str:
    node = layout.nodes[index]
    return "\n".join([_step_function(f"{name}.step", node.param, len(node.args)).text, _Run(layout, name, index).text])


def _step_function(name: str, machine: Machine, symbol_bits: int) -> Function:
    """The symbol's last bit restarts the machine. `target` gets the packed state, then the packed outputs."""
    code = Function(name)
    source, symbol, target = code.array("source"), code.array("symbol"), code.array("target")
    # Only the low bit of each value means anything.
    *inputs, restart = (symbol[bit // 64] >> bit % 64 for bit in range(symbol_bits))
    kept = (restart & 1) - 1
    words = [source[word] & kept for word in range(_words(machine.state_bits))]
    state = [words[bit // 64] >> bit % 64 for bit in range(machine.state_bits)]
    results = machine.step.evaluate([str(bit) for bit in (*state, *inputs)], partial(code.gate, kind="i64"))
    parts = results[: machine.state_bits], results[machine.state_bits :]
    for word, bits in enumerate(part[at : at + 64] for part in parts for at in range(0, len(part), 64)):
        target[word] = reduce(or_, ((Number(code, bit) & 1) << place for place, bit in enumerate(bits)))
    return code


def _stirring(machine: Machine, inputs: int, like: Graph) -> Circuit:
    """Whether the inputs make a machine at rest do anything."""
    logic = Graph(like.limits)
    results = machine.step.evaluate([*[FALSE] * machine.state_bits, *logic.inputs(0, inputs)], logic.gate)
    return logic.circuit([logic.either(*results)])


class _Run:
    """The function for one block. A numbered state includes the outputs of the step into it. Numbers start at 1."""

    def __init__(self, layout: Layout, name: str, index: int) -> None:
        node = layout.nodes[index]
        self.layout, self.name, self.machine, self.code = layout, name, node.param, Function(name)
        code, self.outputs = self.code, layout.planes(node)
        state, self.scratch = code.array("state"), code.array("scratch")
        self.state_words, self.symbol_words = _words(self.machine.state_bits), _words(len(node.args))
        self.record_words, self.step_words = self.state_words + _words(self.outputs), _SYMBOL + self.symbol_words
        lookup_words = 1 + (1 << _INDEX_BITS) + (self.step_words << _STEP_BITS)
        self.known = self._table(lookup_words)
        self.index, self.steps = self.known.after(1), self.known.after(1 + (1 << _INDEX_BITS))
        self.records, self.symbols = self._table(_STATES * self.record_words), self._table(64 * self.symbol_words)
        saved = state.after(WORDS * layout.reserve(-(-self.state_words // WORDS)))

        with code.when(self.known[0] > BLOCK), code.count(0, lookup_words) as word:
            self.known[word] = 0
        at_rest = self._number_of([])
        self.current = code.variable(self._number_of([saved[word] for word in range(self.state_words)]))
        stirring = _stirring(self.machine, len(node.args) - 1, layout.flat.graph)
        with code.count(0, BLOCK // 64) as word:
            inputs = [str(-arg if arg in (FALSE, TRUE) else self._plane(arg)[word]) for arg in node.args]
            (stirred,) = stirring.evaluate(inputs[:-1], partial(code.gate, kind="i64"))
            planes = [self._plane(index, plane).after(word) for plane in range(self.outputs)]
            for plane in planes:
                plane[0] = 0
            with code.when((self.current.number - at_rest | Number(code, stirred)).differs(0)):
                self._transpose(inputs)
                self._run_word(planes)
        for place in range(self.state_words):
            saved[place] = self._record(self.current.number)[place]
        self.text = code.text

    def _table(self, words: int) -> Array:
        return self.scratch.after(SLOT_WORDS * self.layout.reserve_slots(-(-words // SLOT_WORDS)))

    def _plane(self, index: int, plane: int = 0) -> Array:
        return self.scratch.after(SLOT_WORDS * (self.layout.slot[index] + plane))

    def _record(self, number: Number) -> Array:
        return self.records.after(number * self.record_words)

    def _transpose(self, inputs: list[str]) -> None:
        """From a word for each input to a symbol for each position: all their first words, then all their second."""
        code, narrow, wide = self.code, "<64 x i8>", "<64 x i64>"

        def byte(planes: list[str]) -> str:
            masks = (code(f"bitcast i64 {plane} to <64 x i1>") for plane in planes)
            bits = [
                code(f"select <64 x i1> {x}, {narrow} splat (i8 {1 << n}), {narrow} {ZERO}")
                for n, x in enumerate(masks)
            ]
            return code(f"zext {narrow} {code.gate(Op.OR, bits, narrow)} to {wide}")

        for first in range(0, len(inputs), 64):
            starts = range(first, min(first + 64, len(inputs)), 8)
            parts = [code(f"shl {wide} {byte(inputs[at : at + 8])}, splat (i64 {at - first})") for at in starts]
            code.store(code.gate(Op.OR, parts, wide), self.symbols.address(first), wide)

    def _run_word(self, planes: list[Array]) -> None:
        code = self.code
        with code.count(0, 64) as position:
            source = self.current.number
            symbol = [self.symbols[position + 64 * word] for word in range(self.symbol_words)]
            step = self.steps.after((_mixed([*symbol, source]) >> 64 - _STEP_BITS) * self.step_words)
            with code.when(_differences(step.after(_SYMBOL), symbol, step[_SOURCE] - source).differs(0)):
                step[_SOURCE] = source
                for word, value in enumerate(symbol):
                    step[_SYMBOL + word] = value
                arguments = self._record(source), step.after(_SYMBOL), self._record(self.known[0] + 1)
                code(f"call i64 @{self.name}.step({', '.join(f'ptr {x.pointer}' for x in arguments)})")
                step[_TARGET] = self._number_of_newest()
            self.current.set(target := step[_TARGET])
            outputs = self._record(target).after(self.state_words)
            for bit, plane in enumerate(planes):
                plane[0] = plane[0] | (outputs[bit // 64] >> bit % 64 & 1) << position

    def _number_of(self, words: list[Number]) -> Number:
        """The words that are left out are zeros."""
        record = self._record(self.known[0] + 1)
        for place in range(self.record_words):
            record[place] = words[place] if place < len(words) else 0
        return self._number_of_newest()

    def _number_of_newest(self) -> Number:
        """Of the record after the last known one, which is kept if it is new."""
        code, newest = self.code, self.known[0] + 1
        words = [self._record(newest)[place] for place in range(self.record_words)]
        place = code.variable(_mixed(words) >> 64 - _INDEX_BITS)

        def is_another() -> str:
            number = self.index[place.number]
            return code.choose(
                number.equals(0), 0, _differences(self._record(number), words, code.constant(0))
            ).differs(0)

        with code.repeat(is_another):
            place.set(place.number + 1 & (1 << _INDEX_BITS) - 1)
        with code.when(self.index[place.number].equals(0)):
            self.index[place.number] = self.known[0] = newest
        return self.index[place.number]


def _mixed(words: list[Number]) -> Number:
    """A hash, in its high bits."""
    return reduce(lambda hashed, word: (hashed + (hashed >> 32) + word) * MIXER, words[1:], words[0] * MIXER)


def _differences(stored: Array, words: list[Number], earlier: Number) -> Number:
    return reduce(or_, (stored[place] - word for place, word in enumerate(words)), earlier)
