"""Python values as one frame."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Error, suggestion
from ..logic.domain import Domain, Field, Lanes, real_code
from .changes import as_lanes, numbers, place, word_count


def frame_of(domain: Domain, value: Any) -> Lanes:
    if domain.kind == "signals":
        if not isinstance(value, Mapping):
            raise Error(f"this spec reads signals, so a frame is a dict of arrays, not {type(value).__name__}")
        return _signals(domain, value)
    if domain.kind == "alphabet":
        return _letters(domain, value)
    if isinstance(value, str):
        if not value.isascii():
            raise Error("this spec reads bytes, and the text is not ASCII; encode it first")
        value = value.encode()
    if isinstance(value, bytes | bytearray) or (isinstance(value, memoryview) and value.contiguous):
        return np.frombuffer(value, np.uint8).reshape(-1, 1)
    if not isinstance(value, np.ndarray | list | tuple):
        raise Error(f"this spec reads bytes, so a frame is bytes, not {type(value).__name__}")
    return _column(domain.fields[0], value).astype(np.uint8, copy=False).reshape(-1, 1)


def _letters(domain: Domain, value: Any) -> Lanes:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        single = all(len(letter) == 1 for letter in domain.letters)
        value = [c for c in value if c in domain.letters or not c.isspace()] if single else value.split()
    if not isinstance(value, Sequence | np.ndarray):
        raise Error(f"this spec reads letters, so a frame is a str or a list of them, not {type(value).__name__}")
    index = {letter: number for number, letter in enumerate(domain.letters)}
    numbers = np.array([index.get(str(letter), -1) for letter in value], np.int64)
    for position in np.flatnonzero(numbers < 0)[:1]:
        raise Error(f"`{value[position]}` at position {position} is not a letter of the alphabet")
    return pack_columns(domain, [numbers])


def _signals(domain: Domain, value: Mapping[str, Any]) -> Lanes:
    signals = [field for field in domain.fields if field.unknown_of is None or field.name in value]
    for field in signals:
        if field.name not in value:
            raise Error(f"the frame has no signal `{field.name}`{suggestion(field.name, map(str, value))}")
    columns = {field: _column(field, value[field.name]) for field in signals}
    length = len(columns[signals[0]])
    for field, column in columns.items():
        if len(column) != length:
            raise Error(f"`{field.name}` has {len(column)} samples, but `{signals[0].name}` has {length}")
    return pack_columns(domain, [columns.get(field, np.zeros(length, np.uint8)) for field in domain.fields])


def _is_finite(sample: Any) -> bool:
    is_number: bool = isinstance(sample, int | float | np.integer | np.floating)
    return is_number and abs(sample) <= sys.float_info.max


def _reals(field: Field, samples: Any) -> NDArray[Any]:
    column = np.array(samples, object)
    if column.ndim != 1 or not all(_is_finite(x) for x in column):
        raise Error(f"`{field.name}` must be a flat sequence of finite numbers")
    return np.array([real_code(float(x)) for x in column], np.uint64)


def _column(field: Field, samples: Any) -> NDArray[Any]:
    if field.real:
        return _reals(field, samples)
    if field.labels and isinstance(samples, list | tuple):
        labels = dict(field.labels)
        samples = [labels.get(x, x) if isinstance(x, str) else x for x in samples]
    if isinstance(samples, str) and field.width == 1 and not samples.strip("01"):
        return np.frombuffer(samples.encode(), np.uint8) & 1
    if isinstance(samples, bytes | bytearray):
        samples = np.frombuffer(samples, np.uint8)
    # As objects, Python's integers keep every bit; numpy would turn large ones into floats.
    column = samples if isinstance(samples, np.ndarray) else np.array(samples, object)
    integers = column.dtype.kind in "biu" or all(isinstance(x, int | np.integer | np.bool_) for x in column.flat)
    if column.ndim != 1 or not integers:
        raise Error(f"`{field.name}` must be a flat sequence of integers or booleans")
    if column.dtype.kind == "b" or not len(column):
        return column
    # A signed input also takes its bits as an unsigned number, as a simulator gives them.
    size = 1 << field.width
    least = -size // 2 if field.signed else 0
    if int(column.min()) < least or int(column.max()) >= size:
        position, sample = next((n, int(x)) for n, x in enumerate(column) if not least <= int(x) < size)
        raise Error(f"`{field.name}` has {field.width} bits, but it is {sample} at position {position}")
    return np.array([int(x) % size for x in column], object) if int(column.min()) < 0 else column


def pack_columns(domain: Domain, columns: Sequence[NDArray[Any]]) -> Lanes:
    """One column for each field, already known to fit it."""
    size = domain.lane_bytes
    if size > 8:
        lanes = np.zeros((word_count(domain.bits), len(columns[0])), np.uint64)
        for field, column in zip(domain.fields, columns, strict=True):
            wide = field.width > 64
            values = numbers(list(map(int, column)), field.width) if wide else column.astype(np.uint64)[None]
            place(lanes, values, field.offset)
        return as_lanes(lanes, size)
    dtype = np.dtype(f"<u{1 << (size - 1).bit_length()}")
    packed = np.zeros(len(columns[0]), dtype)
    for field, column in zip(domain.fields, columns, strict=True):
        column = column.view(np.uint8) if column.dtype == np.bool_ else column
        packed |= column.astype(dtype, copy=False) * dtype.type(1 << field.offset)
    return packed.view(np.uint8).reshape(-1, dtype.itemsize)[:, :size]
