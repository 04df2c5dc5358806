"""Each operation on words against Python's integers, on every pair of operands."""

import pytest

from tl2hw.logic import buses
from tl2hw.logic.domain import Field, real_code
from tl2hw.logic.reference import Evaluation

WIDTH = 5
SIZE = 1 << WIDTH
X, Y = (buses.of_field(Field(name, offset, WIDTH)) for name, offset in (("x", 0), ("y", WIDTH)))


def signed(value):
    return value - SIZE if value >= SIZE // 2 else value


def values(word, evaluation):
    return [sum(bit << place for place, bit in enumerate(bits)) for bits in zip(*map(evaluation, word), strict=True)]


def quotient(x, y):
    return int(x / y) if y else 0


OPERATIONS = {
    "+": (buses.add, lambda x, y: x + y),
    "-": (buses.subtract, lambda x, y: x - y),
    "*": (buses.multiply, lambda x, y: x * y),
    "/": (lambda x, y: buses.divide(x, y)[0], quotient),
    "%": (lambda x, y: buses.divide(x, y)[1], lambda x, y: x % y if y else 0),
    "signed /": (lambda x, y: buses.divide(x, y, True)[0], lambda x, y: quotient(signed(x), signed(y))),
    "signed %": (
        lambda x, y: buses.divide(x, y, True)[1],
        lambda x, y: signed(x) - signed(y) * quotient(signed(x), signed(y)) if y else 0,
    ),
    "<<": (buses.shift_left, lambda x, y: x << y),
    ">>": (buses.shift_right, lambda x, y: x >> y),
    ">>>": (lambda x, y: buses.shift_right(x, y, True), lambda x, y: signed(x) >> y),
    "<": (lambda x, y: (buses.compare("<", x, y),), lambda x, y: x < y),
    "<=": (lambda x, y: (buses.compare("<=", x, y),), lambda x, y: x <= y),
    "!=": (lambda x, y: (buses.compare("!=", x, y),), lambda x, y: x != y),
    "signed >": (lambda x, y: (buses.compare(">", x, y, True),), lambda x, y: signed(x) > signed(y)),
    "signed >=": (lambda x, y: (buses.compare(">=", x, y, True),), lambda x, y: signed(x) >= signed(y)),
    "ones": (lambda x, y: buses.count_ones(x + y), lambda x, y: x.bit_count() + y.bit_count()),
    "onehot": (lambda x, y: (buses.exactly_one(x + y),), lambda x, y: x.bit_count() + y.bit_count() == 1),
    "onehot0": (lambda x, y: (buses.at_most_one(x + y),), lambda x, y: x.bit_count() + y.bit_count() <= 1),
    "parity": (lambda x, y: (buses.parity(*x, *y),), lambda x, y: (x ^ y).bit_count() % 2),
    "x[y]": (lambda x, y: buses.select(y, [(bit,) for bit in x]), lambda x, y: x >> y & 1),
    "{x, y}": (lambda x, y: buses.concatenate(x[:2], y[:3]), lambda x, y: x % 4 * 8 + y % 8),
    "extend": (lambda x, y: buses.resize(x[:3], WIDTH, True), lambda x, y: (x & 3) - (x & 4)),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation(name):
    build, expected = OPERATIONS[name]
    found = values(build(X, Y), Evaluation(range(SIZE * SIZE)))
    assert found == [expected(x, y) % SIZE for y in range(SIZE) for x in range(SIZE)]
    for y in (0, 1, 3, 8, SIZE - 1):
        found = values(build(X, buses.constant(y, WIDTH)), Evaluation(range(SIZE)))
        assert found == [expected(x, y) % SIZE for x in range(SIZE)]
        assert buses.value_of(build(buses.constant(21, WIDTH), buses.constant(y, WIDTH))) == expected(21, y) % SIZE


def test_past_starts_as_zero_and_counts_only_where_its_gate_holds():
    evaluation = Evaluation([x | gate << WIDTH for x, gate in zip([3, 4, 5, 6, 7, 8], [1, 0, 1, 0, 1, 1], strict=True)])
    assert values(buses.past(X, 2), evaluation) == [0, 0, 3, 4, 5, 6]
    assert values(buses.past(X, 1, Y[0]), evaluation) == [0, 3, 3, 5, 5, 7]
    assert values(buses.past(X, 2, Y[0]), evaluation) == [0, 0, 0, 3, 3, 5]


def test_the_codes_of_reals_keep_their_order():
    codes = [real_code(x) for x in (float("-inf"), -1e300, -2.5, -5e-324, 0.0, 5e-324, 2.5, 36.6, float("inf"))]
    assert codes == sorted(set(codes)) and real_code(-0.0) == real_code(0.0)
