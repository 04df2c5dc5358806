"""From the parse tree of a formula to its value: one method for each rule of `tl.lark`."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from inspect import signature
from typing import Any, ClassVar

from lark import Token, Tree

from ..errors import Error, Span, warning
from ..logic import derived as d
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.domain import Field
from ..walk import Recursion, unwind
from . import arithmetic
from .constants import repeat_bounds
from .doubts import Comparison, note_looking_back, prefix_warnings
from .forward import Forward
from .groups import Element, resolve_elements
from .lexer import Lexeme
from .numbers import Number
from .regex import Symbols, parse_regex, parse_text
from .scope import Scope, Value
from .sums import regrouped

Bounds = tuple[int, int | None]
_LONGEST = 1 << 62


def _cover(first: Value | Lexeme, last: Value | Lexeme) -> Span:
    return Span(first.span.source, first.span.start, max(last.span.end, first.span.end))


def _refuse_bare_repeats(operands: tuple[Value, ...]) -> None:
    for operand in operands:
        if operand.bare_repeat:
            raise Error("put parentheses around the condition that is repeated", operand.span)


class Meaning:
    FUNCTIONS: ClassVar[dict[str, Callable[..., f.Formula]]] = {
        "rose": lambda _, v: d.rose(v),
        "fell": lambda _, v: d.rose(d.negate(v)),
        "stable": lambda _, v: d.stable([v]),
        "shift0": lambda _, v: d.step("Y", v),
        "shift1": lambda _, v: d.step("Z", v),
        "carry": lambda _, v, w: f.Carry(v, w),
        "right": lambda _, v: d.scope("O", v),
        "sright": lambda _, v: d.step("Y", d.scope("O", v)),
        "sleft": lambda span, v: d.step("X", d.scope("F", v, span=span)),
    }
    """Each takes the span of its name, and then its arguments."""

    def __init__(self, names: Scope) -> None:
        self.names = names
        self._comparison: Comparison | None = None
        """The one that was read last."""

    def of(self, tree: Tree[Token]) -> Value:
        value: Value = unwind(self._visit(tree))
        return value

    def _visit(self, tree: Tree[Token]) -> Recursion[Any]:
        tree = regrouped(tree) if tree.data == "sum" else tree
        parts = []
        for child in tree.children:
            parts.append((yield self._visit(child)) if isinstance(child, Tree) else child.value)
        result = getattr(self, tree.data)(*parts)
        operand = tree.children[-1] if tree.data in ("negation", "step") else None
        if self._comparison and isinstance(operand, Tree) and operand.data == "compare":
            operator, *steps, _ = parts
            self.names.warnings += prefix_warnings(operator, steps[0] if steps else 1, self._comparison)
        if isinstance(result, Value) and tree.data != "parentheses":
            result = note_looking_back(str(tree.data), parts, result, self.names)
            self.names.parts.append(result)
        return result

    def assertion(self, antecedent: Value, arrow: Lexeme, consequent: Value) -> Value:
        self.names.has_forward = True
        implication = Forward(antecedent.pattern(), consequent.pattern(), arrow.text == "|->", arrow.span)
        return Value(implication, _cover(antecedent, consequent))

    def sequence(self, *parts: Value) -> Value:
        return Value(p.concat(part.pattern() for part in parts[::2]), _cover(parts[0], parts[-1]))

    def arrow(self, *parts: Any) -> Value:
        arrows = parts[1::2]
        if len(arrows) > 1 and any(arrow.kind == "IMPLIES" for arrow in arrows):
            raise Error("tools disagree on how a chain of arrows groups; add parentheses", arrows[1].span)
        join = d.iff if arrows[0].kind == "IFF" else d.implies
        return Value(reduce(join, [part.formula() for part in parts[::2]]), _cover(parts[0], parts[-1]))

    def disjunction(self, *parts: Value) -> Value:
        options, span = parts[::2], _cover(parts[0], parts[-1])
        if any(isinstance(option.meaning, p.Pattern) for option in options):
            bare = all(option.bare_regex for option in options)
            return Value(p.choice(option.pattern() for option in options), span, bare_regex=bare)
        return Value(d.any_of(*(option.formula() for option in options)), span)

    def exclusion(self, *parts: Value) -> Value:
        return Value(f.Junction("^", self._operands(parts)), _cover(parts[0], parts[-1]))

    def conjunction(self, *parts: Value) -> Value:
        return Value(d.all_of(*self._operands(parts)), _cover(parts[0], parts[-1]))

    def sum(self, *parts: Any) -> Value:
        total = self.total(*parts)
        if all(sign.kind == "PLUS" for sign in parts[1::2]) and all(term.is_formula for term in parts[::2]):
            assert isinstance(total.meaning, Number | int)
            return Value(reduce(d.add, self._operands(parts)), total.span, total.meaning)
        return total

    def total(self, first: Value, *rest: Any) -> Value:
        _refuse_bare_repeats((first, *rest[1::2]))
        return Value(arithmetic.total(first, list(zip(rest[::2], rest[1::2], strict=True))), _cover(first, rest[-1]))

    def leading_term(self, operator: Lexeme, term: Value) -> Value:
        if term.is_formula:
            raise Error("this could apply to the first term or to the whole comparison; add parentheses", operator.span)
        return term

    def negative(self, sign: Lexeme, arg: Value) -> Value:
        return Value(arithmetic.negative(arg), _cover(sign, arg))

    def parentheses(self, inner: Value) -> Value:
        return inner

    def _operands(self, parts: tuple[Any, ...]) -> tuple[f.Formula, ...]:
        _refuse_bare_repeats(parts[::2])
        return tuple(operand.formula() for operand in parts[::2])

    def temporal(self, left: Value, infix: tuple[Lexeme, Bounds], right: Value, *more: Any) -> Value:
        if more:
            raise Error("tools disagree on how a chain of temporal operators groups; add parentheses", more[0][0].span)
        operator, bounds = infix
        operands = self._operands((left, operator, right))
        return Value(d.binary(operator.text, operands[0], operands[1], *bounds, operator.span), _cover(left, right))

    def infix(self, operator: Lexeme, bounds: Bounds | None = None) -> tuple[Lexeme, Bounds]:
        if bounds and operator.text not in "SU":
            raise Error(f"`{operator.text}` takes no bounds; only O, H, S, F, G and U do", operator.span)
        return operator, bounds or (0, None)

    def bounds(self, bracket: Lexeme, *numbers: Lexeme) -> Bounds:
        values = [number.count for number in numbers]
        if len(values) == 1:
            before = bracket.span.source.text[bracket.span.end : numbers[0].span.start]
            low, high = (0, values[0]) if before.strip() else (values[0], None)
        else:
            low, high = values or (0, None)
        if high is not None and low > high:
            raise Error(f"the lower bound must not exceed the upper, but {low} > {high}", _cover(bracket, numbers[-1]))
        if high is not None and high >= _LONGEST:
            raise Error("a bound must be below 2^62; leave it out for no bound", numbers[-1].span)
        self.names.limits.check("repeat", low, "the lower bound", bracket.span)
        return low, high

    def steps(self, first: Lexeme, *_: Lexeme) -> int:
        count = first.count if first.kind == "NUMBER" else 1
        self.names.limits.check("repeat", count, "the number of steps", first.span)
        return count

    def repeated(self, body: Value, mark: Lexeme) -> Value:
        low, high = repeat_bounds(mark, self.names)
        pattern = p.repeat(body.pattern(), low, high, mark.span)
        if isinstance(pattern, p.Repeat):
            self.names.limits.check("repeat", pattern.low, "the size of this repeat", mark.span)
        return Value(pattern, _cover(body, mark), bare_repeat=True)

    def any_run(self, mark: Lexeme) -> Value:
        return self.repeated(Value(f.TRUE, mark.span), mark)

    def braces(self, body: Value) -> Value:
        return Value(body.meaning, body.span, looks_back=body.looks_back)

    def negation(self, sign: Lexeme, arg: Value) -> Value:
        return Value(d.negate(arg.formula()), _cover(sign, arg))

    def step(self, operator: Lexeme, *rest: Any) -> Value:
        return Value(d.step(operator.text, rest[-1].formula(), *rest[:-1]), _cover(operator, rest[-1]))

    def scope(self, operator: Lexeme, *rest: Any) -> Value:
        low, high = rest[0] if len(rest) > 1 else (0, None)
        return Value(d.scope(operator.text, rest[-1].formula(), low, high, operator.span), _cover(operator, rest[-1]))

    def compare(self, left: Value, relation: Lexeme, right: Value) -> Value:
        self._comparison = Comparison(left, relation, right)
        if left.is_formula and relation.span.source.text.startswith("<-", relation.span.start):
            raise Error("`<-` is not an operator; swap the sides and write `->`, or put a space in it", relation.span)
        if isinstance(left.meaning, Field) and left.meaning == right.meaning:
            name = left.meaning.name
            doubt = f"this compares `{name}` with itself at one position; its value before is `past({name})`"
            self.names.warnings.append(warning(doubt, _cover(left, right)))
        return Value(arithmetic.compare(left, relation.text, right), _cover(left, right))

    def count(self, word: Lexeme, arg: Value, modulus: Lexeme, relation: Lexeme, residue: Lexeme) -> Value:
        if not 0 < modulus.number < _LONGEST:
            raise Error("a modulus must be at least 1 and below 2^62", modulus.span)
        if residue.count >= modulus.number:
            raise Error(f"a remainder modulo {modulus.number} is never {residue.number}", residue.span)
        test = f.Count(arg.formula(), modulus.number, residue.number, word.text.endswith("ahead"), word.span)
        return Value(self._equality(test, relation), _cover(word, residue))

    def length(self, word: Lexeme, *test: Lexeme) -> Value:
        return self.count(word, Value(f.TRUE, word.span), *test)

    def product(self, word: Lexeme, *parts: Any) -> Value:
        *picks, relation, target = parts
        group = self.names.groups[picks.pop(0).text] if isinstance(picks[0], Lexeme) else None
        *maps, wanted = resolve_elements([*(element for _, element in picks), target], group)
        guards = tuple(guard.formula() for guard, _ in picks)
        test = f.Product(guards, tuple(maps), wanted, word.text.endswith("ahead"), word.span)
        return Value(
            self._equality(test, relation), _cover(word, target if isinstance(target, Lexeme) else target[-1][-1])
        )

    def _equality(self, test: f.Formula, relation: Lexeme) -> f.Formula:
        if relation.text not in ("==", "!="):
            raise Error("only `==` and `!=` apply here", relation.span)
        return test if relation.text == "==" else d.negate(test)

    def pick(self, guard: Value, element: Element) -> tuple[Value, Element]:
        return guard, element

    def element(self, *parts: Any) -> Element:
        name: Lexeme = parts[0]
        return name if isinstance(name, Lexeme) else list(parts)

    def cycle(self, *parts: Lexeme) -> list[Lexeme]:
        return list(parts)

    def letter(self, name: Lexeme, guard: Value) -> tuple[Lexeme, Value]:
        return name, guard

    def language(self, word: Lexeme, regex: Lexeme, *letters: tuple[Lexeme, Value]) -> Value:
        guards = [guard.formula() for _, guard in letters]
        picks: dict[str, f.Formula] = {}
        for (name, _), pick in zip(letters, d.first_true([*guards[:-1], f.TRUE]), strict=True):
            picks[name.text] = d.any_of(picks.get(name.text, f.FALSE), pick)
        pattern = self._regex(regex, Symbols.of_letters(picks, _cover(letters[0][0], letters[-1][0])))
        return Value(p.Whole(pattern, word.text.endswith("ahead"), word.span), _cover(word, letters[-1][1]))

    def call(self, function: Lexeme, *args: Value) -> Value:
        span = _cover(function, args[-1])
        if function.text in arithmetic.FUNCTIONS:
            return Value(arithmetic.call(function, args, self.names.limits), span)
        arity = len(signature(self.FUNCTIONS[function.text]).parameters) - 1
        if len(args) != arity:
            wanted = "1 argument" if arity == 1 else f"{arity} arguments"
            raise Error(f"`{function.text}` takes {wanted}, not {len(args)}", function.span)
        if function.text == "stable" and not args[0].is_formula:
            return Value(d.stable(arithmetic.number(args[0]).bits), span)
        return Value(self.FUNCTIONS[function.text](function.span, *(arg.formula() for arg in args)), span)

    def name(self, word: Lexeme) -> Value:
        return self.names.look_up(word)

    def bits(self, word: Lexeme, *indices: Lexeme) -> Value:
        return Value(arithmetic.select(self.names.look_up(word), word.text, indices), _cover(word, indices[-1]))

    def number(self, digits: Lexeme) -> Value:
        return Value(digits.number, digits.span)

    def decimal(self, digits: Lexeme) -> Value:
        if math.isinf(float(digits.text)):
            raise Error("this number is too large for a real", digits.span)
        return Value(float(digits.text), digits.span)

    def constant(self, word: Lexeme) -> Value:
        return Value({"true": f.TRUE, "false": f.FALSE, "first": d.FIRST, "last": d.LAST}[word.text], word.span)

    def string(self, quoted: Lexeme) -> Value:
        span, domain = quoted.span, self.names.domain
        body = Span(span.source, span.start + 1, span.end - 1)
        if body.text in (domain.letters or [field.name for field in domain.fields if domain.kind == "signals"]):
            named = self.names.values[body.text]
            return Value(named.meaning, span, bare_regex=domain.kind == "alphabet")
        if domain.kind == "signals" and len(codes := parse_text(body, Symbols.of_bytes(), self.names.limits)) == 1:
            return Value(codes[0], span)
        symbols = self.names.symbols(span)
        codes = parse_text(body, symbols, self.names.limits)
        pattern = p.concat(p.Symbol(symbols.condition(1 << code)) for code in codes)
        return Value(pattern, span, codes[0] if len(codes) == 1 and domain.kind == "bytes" else None, True)

    def regex(self, literal: Lexeme) -> Value:
        return Value(self._regex(literal, self.names.symbols(literal.span)), literal.span, bare_regex=True)

    def _regex(self, literal: Lexeme, symbols: Symbols) -> p.Pattern:
        source, close = literal.span.source, literal.span.start + literal.text.rindex("/")
        body, flags = Span(source, literal.span.start + 1, close), Span(source, close + 1, literal.span.end)
        return parse_regex(body, flags, symbols, self.names.limits, self.names.options.utf8, self.names.warnings)
