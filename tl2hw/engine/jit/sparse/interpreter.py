"""The function that runs, window by window, the rules that the schedule wakes. It is the same for every spec."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ....vector.ir import Op
from ..control import Array, Function, Number
from ..flatten import VECTOR
from ..records import RECORD_SHIFT
from ..simd import ONES, WORDS, ZERO, V
from .programs import AMOUNT_BITS, CODE_BITS, LONGEST_SKIP, Opcode
from .schedule import Schedule

# The columns of `rules`, of `progress`, and of `holds`. The classes of parked sinces have the first slots.
PROGRAM, STATE, DEPTH, RULE_COLUMNS = range(4)
LAST_WINDOW, VALID_FROM, ARMED_UNTIL, PROGRESS_COLUMNS = range(4)
BROKEN, BROKEN_EARLIER, PARKED, HOLD_COLUMNS = range(4)


class Interpreter:
    """The function returns the first window that it has not run, which is early if `records` is nearly full."""

    def __init__(self) -> None:
        self.code = code = Function("interpret")
        self.schedule, self.slots = Schedule(code), code.array("slots")
        self.programs, self.rules, self.state = code.array("programs", 32), code.array("rules"), code.array("state")
        self.progress, self.holds = code.array("progress"), code.array("holds")
        self.armed, half = code.array("armed"), self.schedule.row_words >> 1
        self.records, self.used = code.array("records"), code.array("used")
        sources, classes = code.array("sources"), code.array("classes")
        first, room, hold_count = code.number("first"), code.number("room"), code.number("hold_count")
        self.branch_count = code.number("branch_count")
        self.any_parked = code.variable(1)
        with code.count(first, self.schedule.windows) as window:
            row = self.schedule.words.after(window * self.schedule.row_words)
            with code.when((row[0] | self.any_parked.number).differs(0)):
                with code.when(self.used[0] > room):
                    code.leave(window)
                code(f"call i64 {classes.pointer}(ptr {sources.pointer}, i64 {window}, ptr {self.slots.pointer})")
                self._watch_holds(window, hold_count)
                with code.count(0, half) as word:
                    awake = row[word + 1] | row[word + 1 + half] & self.armed[word]
                    with code.each_one(awake) as bit:
                        _Run(self, word * 64 + bit, window)
        code.leave(self.schedule.windows)

    def slot(self, number: Number) -> str:
        return self.slots.address(number * WORDS)

    def _watch_holds(self, window: Number, count: Number) -> None:
        """A class that breaks here ends the sinces that are parked on it."""
        code = self.code
        self.any_parked.set(0)
        with code.count(0, count) as number:
            hold = self.holds.after(number * HOLD_COLUMNS)
            breaks = code.is_set(code.gate(Op.NOT, [code.load(self.slot(number))]))
            hold[BROKEN_EARLIER] = hold[BROKEN]
            hold[BROKEN] = code.choose(breaks, window, hold[BROKEN])
            hold[PARKED] = code.choose(breaks, 0, hold[PARKED])
            self.any_parked.set(self.any_parked.number | hold[PARKED])


class _Run:
    """One rule on one window."""

    def __init__(self, outer: Interpreter, rule: Number, window: Number) -> None:
        self.outer, self.code, self.rule, self.window = outer, outer.code, rule, window
        code, start = outer.code, window * VECTOR
        facts, progress = outer.rules.after(rule * RULE_COLUMNS), outer.progress.after(rule * PROGRESS_COLUMNS)
        self.last_window = progress[LAST_WINDOW]
        slept = self.last_window.differs(window - 1)
        progress[VALID_FROM] = code.choose(slept, start + facts[DEPTH], progress[VALID_FROM])
        progress[LAST_WINDOW] = window
        # It forgets what it knew before it slept, so that the state follows from recent input, as threads guess it.
        self.remembered = code.choose(slept, 0, -1)
        # A rule that has just woken lacks its history. Its sinks are known to be false there, so they are masked.
        self.valid = code.gate(Op.NOT, [code.first_ones(str(progress[VALID_FROM] - start))])
        self.accumulator, self.place = code.variable(ZERO, V), code.variable(facts[STATE])
        self.awake_until, self.live_words = code.variable(0), code.variable(0)
        self.counter = counter = code.variable(facts[PROGRAM])
        with code.repeat(lambda: (outer.programs[counter.number] & (1 << CODE_BITS) - 1).differs(Opcode.OUTPUT.value)):
            word = outer.programs[counter.number]
            counter.set(counter.number + 1)
            self.amount, self.slot = word >> CODE_BITS & (1 << AMOUNT_BITS) - 1, word >> CODE_BITS + AMOUNT_BITS
            code.switch(word & (1 << CODE_BITS) - 1, self._cases())
        self._record(code.gate(Op.AND, [self.accumulator.get(), self.valid]))
        outer.schedule.wake(rule, start + VECTOR, start + self.awake_until.number)
        self._rearm(progress, start, facts[DEPTH])

    def _rearm(self, progress: Array, start: Number, depth: Number) -> None:
        """A since may have held until this window began. One that holds at its end may last until the next run."""
        code, armed, word, bit = self.code, self.outer.armed, self.rule >> 6, self.rule & 63
        earlier = code.choose(progress[ARMED_UNTIL] < 0, start + depth, progress[ARMED_UNTIL])
        live = self.live_words.number
        until = code.choose(live.equals(0), earlier, start + live.bit_length() * 64 + depth)
        lasts = (live >> WORDS - 1).differs(0)
        progress[ARMED_UNTIL] = code.choose(lasts, -1, until)
        is_armed = code.choose(until < start + VECTOR, 0, 1)
        armed[word] = armed[word] - ((armed[word] >> bit & 1) - is_armed << bit)

    def _cases(self) -> dict[int, Callable[[], None]]:
        code, accumulator = self.code, self.accumulator
        return {
            Opcode.LOAD: lambda: accumulator.set(self._operand()),
            Opcode.STORE: lambda: code.store(accumulator.get(), self.outer.slot(self.slot)),
            Opcode.AND: partial(self._gate, Op.AND),
            Opcode.OR: partial(self._gate, Op.OR),
            Opcode.XOR: partial(self._gate, Op.XOR),
            Opcode.SHIFT_AND: partial(self._shift, Op.AND),
            Opcode.SHIFT_OR: partial(self._shift, Op.OR),
            Opcode.LONG_SHIFT: lambda: code.switch(
                self.amount >> 6, {words: partial(self._long_shift, words) for words in range(1, WORDS)}
            ),
            Opcode.BOUNDED_SINCE: self._bounded_since,
            Opcode.WAKEFUL_SINCE: self._wakeful_since,
            Opcode.PARKED_SINCE: self._parked_since,
            Opcode.SKIP: self._skip,
            Opcode.FEED: self._feed,
        }

    def _operand(self) -> str:
        return self.code.load(self.outer.slot(self.slot))

    def _memory(self, words: int = 1) -> Array:
        memory = self.outer.state.after(self.place.number)
        self.place.set(self.place.number + words)
        return memory

    def _gate(self, op: Op) -> None:
        self.accumulator.set(self.code.gate(op, [self.accumulator.get(), self._operand()]))

    def _shift(self, op: Op) -> None:
        code, memory, vector = self.code, self._memory(), self.accumulator.get()
        self.accumulator.set(
            code.shift_by(vector, code.splat(str(memory[0] & self.remembered)), 0, code.splat(str(self.amount)))
        )
        # Only the bits that will be read are kept, so that zeros mean that nothing is on its way.
        top, unread = (
            Number(code, code(f"extractelement {V} {vector}, i64 {WORDS - 1}")),
            code.constant(64) - self.amount,
        )
        memory[0] = top >> unread << unread
        self._gate(op)

    def _skip(self) -> None:
        code, memory = self.code, self.outer.state.after(self.place.number)
        busy = code.constant(0)
        for start in range(0, LONGEST_SKIP, WORDS):
            busy |= Number(code, code.lanes("ne", code.load(memory.address(start)), ZERO)) << start
        busy &= (code.constant(1) << self.amount) - 1
        with code.when((busy | Number(code, code.lanes("ne", self.accumulator.get(), ZERO))).equals(0)):
            self.counter.set(self.counter.number + self.amount)
            self.place.set(self.place.number + self.amount)

    def _feed(self) -> None:
        result = self.code.gate(Op.AND, [self.accumulator.get(), self.valid])
        self.code.store(self.code.gate(Op.OR, [self._operand(), result]), self.outer.slot(self.slot))
        self.accumulator.set(ZERO)

    def _long_shift(self, words: int) -> None:
        code, memory, vector = self.code, self._memory(WORDS).pointer, self.accumulator.get()
        before = code.gate(Op.AND, [code.load(memory), code.splat(str(self.remembered))])
        self.accumulator.set(code.shift_by(vector, before, words, code.splat(str(self.amount))))
        unread = code.first_ones(str(code.constant(VECTOR) - self.amount))
        code.store(code.gate(Op.AND, [vector, code.gate(Op.NOT, [unread])]), memory)

    def _since(self, memory: Array, mask: str, carry: Number) -> None:
        trigger = self.code.gate(Op.AND, [self.accumulator.get(), mask])
        result, following = self.code.since(self._operand(), trigger, str(carry))
        self.accumulator.set(result)
        memory[0] = Number(self.code, following)

    def _bounded_since(self) -> None:
        memory = self._memory()
        self._since(memory, ONES, memory[0] & self.remembered)

    def _note_live_words(self) -> Number:
        words = Number(self.code, self.code.lanes("ne", self.accumulator.get(), ZERO))
        self.live_words.set(self.live_words.number | words)
        return words

    def _wakeful_since(self) -> None:
        code, memory = self.code, self._memory()
        self._since(memory, self.valid, memory[0])
        words = self._note_live_words()
        until = code.choose(words.differs(0), words.bit_length() * 64 + self.amount, 0)
        self.awake_until.set(self.awake_until.number.at_least(until))

    def _parked_since(self) -> None:
        memory, hold = self._memory(), self.outer.holds.after(self.slot * HOLD_COLUMNS)
        self._since(memory, self.valid, self.code.choose(hold[BROKEN_EARLIER] > self.last_window, 0, memory[0]))
        self._note_live_words()
        hold[PARKED] = hold[PARKED] | memory[0]
        self.outer.any_parked.set(self.outer.any_parked.number | memory[0])

    def _record(self, vector: str) -> None:
        code, outer = self.code, self.outer
        stored = Array(code, code.variable(vector, V).pointer)
        with code.each_one(Number(code, code.lanes("ne", vector, ZERO))) as word:
            record = outer.records.after(outer.used[0] * 2)
            record[0] = (self.rule - outer.branch_count << RECORD_SHIFT) + self.window * WORDS + word
            record[1] = stored[word]
            outer.used[0] = outer.used[0] + 1
