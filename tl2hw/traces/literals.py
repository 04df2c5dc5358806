"""One value, as a CSV cell or a waveform spells it. A `ValueError` finishes the sentence "it is ..., which"."""

from __future__ import annotations

import math
import re
import struct
from typing import Literal, TypeAlias

from ..logic.domain import Field, real_code
from .changes import Value

Radix: TypeAlias = Literal["bin", "oct", "dec", "hex"]

_BITS_PER_DIGIT = {"bin": 1, "oct": 3, "hex": 4}
_EXACT_BITS = 53
"""A double holds whole numbers of this many bits."""
_WHOLE = re.compile(r"([+-]?[0-9]{1,2000})(?:[.,](?:0|00|0{4,}))?")
_REAL = re.compile(r"[+-]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_TRUTHS = {"false": 0, "true": 1, "'0'": 0, "'1'": 1}
_NINE_LEVELS = str.maketrans("lhuw-", "01xxx")
_DECLARE = "; declare `input "


def declaring(declaration: str) -> str:
    """Advice that ends a message, for a `.tl` spec."""
    return f"{_DECLARE}{declaration}`"


def without_declaration(message: str) -> str:
    return message.partition(_DECLARE)[0]


def unknown_value(width: int) -> Value:
    return Value(0, (1 << width) - 1)


def parse_cell(text: str, field: Field, radix: Radix | None = None) -> Value:
    """Without a `radix`, a number is decimal unless it has a prefix."""
    cell = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if (label := _label(text.strip(), field)) is not None:
        return Value(label)
    if cell in ("true", "false") and not field.real:
        return Value(_TRUTHS[cell])
    if cell and not cell.strip("xzu"):
        return Value((1 << field.width) - 1 if cell[0] == "z" else 0, (1 << field.width) - 1)
    if radix is None and cell.removeprefix("+").startswith(("0x", "0b")):
        cell = cell.removeprefix("+")
        return _pattern(re.sub(r"[.,]0+$", "", cell[2:]), field, "hex" if cell[1] == "x" else "bin")
    if radix is not None and radix != "dec":
        return _pattern(cell.removesuffix("h") if radix == "hex" else cell, field, radix)
    if field.real:
        return _real(cell)
    if not (found := _WHOLE.fullmatch(cell)):
        advice = declaring(f"real {field.name}") if _REAL.fullmatch(cell) else ""
        raise ValueError(f"is not a whole number, 0x.., 0b.., true or false{advice}")
    if radix is None and field.width > 1 and re.fullmatch(r"\+?0+1[01]+", found[1]):
        raise ValueError("could be binary or decimal; write 0b before it, or pass `--radix`")
    return _whole(int(found[1]), field, is_pattern=radix is not None)


def parse_text(text: str, field: Field) -> Value:
    """A waveform's string: a VHDL boolean, character or enumeration literal."""
    if (label := _label(text, field)) is not None:
        return Value(label)
    if text.lower() in _TRUTHS and not field.real:
        return Value(_TRUTHS[text.lower()])
    if re.fullmatch("'[ -~]'", text) and field.width == 8:
        return Value(ord(text[1]))
    if field.labels:
        raise ValueError(f"is not one of {', '.join(label for label, _ in field.labels)}")
    raise ValueError("is text" + declaring(f"{field.name}{{{text[:40]}, ...}}") + " with all its values")


def parse_real(number: float, field: Field) -> Value:
    if math.isnan(number):
        return unknown_value(field.width)
    if field.real:
        return Value(real_code(number))
    if not number.is_integer():
        raise ValueError("is not a whole number" + declaring(f"real {field.name}"))
    return _whole(int(number), field, is_pattern=False)


def parse_levels(text: str, width: int) -> Value:
    """Bits as Verilog or VHDL prints them. The weak levels L and H are 0 and 1."""
    return parse_digits(text.lower().translate(_NINE_LEVELS), width, "bin")


def parse_bus(text: str, width: int | None, field: Field) -> Value:
    """A waveform's vector of `width` bits. A real input takes its number, unless the top bit leaves the sign open."""
    if not field.real:
        return parse_levels(text, field.width)
    value = parse_levels(text, width or 64)
    if value.unknown:
        return unknown_value(field.width)
    if value.bits >> (width or 64) - 1 or value.bits >> _EXACT_BITS:
        raise ValueError(f"needs a type{declaring(f'{field.name}[{width}]')} or `input signed {field.name}[{width}]`")
    return Value(real_code(value.bits))


def parse_digits(digits: str, width: int, radix: Radix) -> Value:
    size = _BITS_PER_DIGIT[radix]
    known = "0123456789abcdef"[: 1 << size]
    if not digits or digits.strip(known + "xz"):
        raise ValueError(f"is not a number in base {1 << size}")
    if digits[0] in "xz":
        digits = digits.rjust(-(-width // size), digits[0])
    top, mask = known[-1], (1 << width) - 1
    unknown = int("".join(top if digit in "xz" else "0" for digit in digits), 1 << size)
    bits = int(digits.replace("x", "0").replace("z", top), 1 << size)
    if bits & ~unknown > mask:
        raise ValueError(f"does not fit in {spell_width(width)}")
    return Value(bits & mask, unknown & mask)


def spell_value(value: Value, field: Field) -> str:
    """As a report shows it."""
    if value.unknown:
        levels = ("01XZ"[(value.bits >> n & 1) + 2 * (value.unknown >> n & 1)] for n in reversed(range(field.width)))
        text = "".join(levels)
        return text[0] if len(set(text)) == 1 else f"0b{text}"
    for label, number in field.labels:
        if number == value.bits:
            return label
    if field.real:
        return repr(_real_of(value.bits))
    if field.signed:
        return str(value.bits - (value.bits >> field.width - 1 << field.width))
    return str(value.bits) if field.width < 4 else f"{value.bits:#x}"


def _label(text: str, field: Field) -> int | None:
    """VHDL tools change the case of names."""
    labels = dict(field.labels)
    return labels.get(text, {label.lower(): number for label, number in field.labels}.get(text.lower()))


def _pattern(digits: str, field: Field, radix: Radix) -> Value:
    if not field.real:
        return parse_digits(digits, field.width, radix)
    value = parse_digits(digits, _EXACT_BITS, radix)
    return unknown_value(field.width) if value.unknown else Value(real_code(value.bits))


def _real(cell: str) -> Value:
    if cell == "nan":
        return unknown_value(64)
    if not _REAL.fullmatch(cell):
        raise ValueError("is not a number")
    if _GROUPED.fullmatch(cell):
        raise ValueError("could have a decimal comma or a thousands separator; write a point, or no mark")
    return Value(real_code(float(cell.replace(",", "."))))


def _real_of(code: int) -> float:
    pattern = code ^ 1 << 63 if code >> 63 else code ^ (1 << 64) - 1
    return float(struct.unpack(">d", pattern.to_bytes(8))[0])


def _whole(number: int, field: Field, is_pattern: bool) -> Value:
    """A pattern is a bus that a tool printed as signed or unsigned, so either reading of its bits will do."""
    size = 1 << field.width
    if number < 0 and not (field.signed or is_pattern):
        raise ValueError("is negative" + _declaration_for(number, field))
    if field.signed and not is_pattern and not -size // 2 <= number < size // 2:
        raise ValueError(f"does not fit in {spell_width(field.width)} with a sign")
    if not -size // 2 <= number < size:
        raise ValueError(f"does not fit in {spell_width(field.width)}{_declaration_for(number, field)}")
    return Value(number % size)


def _declaration_for(number: int, field: Field) -> str:
    """One that would hold this number."""
    if number < 0:
        return declaring(f"signed {field.name}[{max(field.width, (~number).bit_length() + 1)}]")
    return declaring(f"{field.name}[{number.bit_length()}]")


def spell_width(width: int) -> str:
    return "1 bit" if width == 1 else f"{width} bits"
