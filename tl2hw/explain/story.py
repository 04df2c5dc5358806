"""All that `explain` says about one rule, before it is laid out."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ..algebra.report import needs
from ..algebra.wording import LADDER, explain_witness, weakest_class
from ..analysis.checker import Language, languages
from ..artifacts import Artifacts
from ..compiler.realise import effort
from ..errors import Error, counted
from ..hardware.design import Design
from ..hardware.options import Options
from ..logic.spec import Rule, Spec, fields_read
from ..vector.graph import Graph
from ..vector.lower import Lowering
from .conditions import Conditions
from .plain_words import MEMORY, outcome, purpose
from .samples import move_count, sample_word
from .subformulas import subformulas
from .vectors import Row, rows_of

_EFFORT = 4
_MOST_MOVES = 20_000


@dataclass
class Story:
    whole: Spec
    rule: Rule
    options: Options
    given_word: list[int] | None = None

    @cached_property
    def artifacts(self) -> Artifacts:
        kept = tuple(rule for rule in self.whole.definitions if rule is self.rule or rule.kind == "let")
        return Artifacts(replace(self.whole, definitions=kept, initial=None))

    @property
    def spec(self) -> Spec:
        return self.artifacts.spec

    @cached_property
    def _found(self) -> list[Language]:
        return list(languages(replace(self.spec, limits=effort(self.spec.limits, _EFFORT))))

    @cached_property
    def languages(self) -> list[Language]:
        """Without the classes that would keep the reader waiting."""
        return [
            Language(x.name, None, f"its automaton has {len(x.classes.dfa.moves):,} states and many letters")
            if x.classes and move_count(x.classes.dfa) > _MOST_MOVES
            else x
            for x in self._found
        ]

    def needs(self, language: Language) -> list[str]:
        """What it needs, and why the next weaker class fails."""
        if (classes := language.classes) is None:
            return [f"Its class is unknown, because {language.note}; `tl2hw classify` looks further."]
        name, certain = weakest_class(classes)
        if certain:
            lines = [f"Class {'beyond solvable' if name == 'any' else name}. {needs(classes)}"]
        else:
            bound = "" if name == "any" else f"It is {name}, so {LADDER[name][0]} would do. "
            lines = [f"{bound}Its weakest class is unknown within these limits; `tl2hw classify` looks further."]
        if language.note:
            lines.append(f"Note: {language.note}.")
        weaker = list(LADDER)[list(LADDER).index(name) - 1]
        if certain and name != "boolean" and (witness := classes.witness(weaker)):
            reason, *example = explain_witness(classes.dfa.letters, witness)
            lines += [f"With {LADDER[weaker][0]} it cannot be built: {reason}.", *example]
        return lines

    @cached_property
    def design(self) -> Design | str:
        """The circuit, or why there is none."""
        try:
            return self.artifacts.design(self.options)
        except Error as error:
            return error.message

    def hardware(self) -> list[str]:
        if isinstance(design := self.design, str):
            return [f"There is no circuit: {design}."]
        manifest = design.manifest
        luts, ffs = (sum(output["estimate"][kind] for output in manifest["outputs"]) for kind in ("luts", "ffs"))
        return [
            f"At W = {self.options.width} the circuit uses {', '.join(manifest['operators']) or 'only gates'}, "
            f"in {counted(design.pipeline.schedule.count, 'stage')}; "
            f"the latency at its ports is {counted(manifest['latency'], 'clock')}.",
            f"Estimate, without the ports: {luts:,} LUTs and {ffs:,} flip-flops.",
            *(f"Chosen: {choice}." for choice in design.plan.choices[self.rule.name]),
        ]

    @cached_property
    def word(self) -> list[int]:
        """The user's word, or one on which the outputs change."""
        if self.given_word is not None:
            return self.given_word
        dfas = [language.classes.dfa for language in self._found if language.classes]
        return sample_word(self.artifacts.runner, self.rule, dfas, self.conditions.symbols)

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.spec, self.rule)

    def formulas_of_vectors(self, graph: Graph) -> dict[int, str]:
        """The text of each subformula that the compiler kept as it was written."""
        lower, found = Lowering(graph), dict[int, str]()
        for text, formula in subformulas(self.spec, self.rule):
            with suppress(Error):
                found.setdefault(lower(formula), text)
        return found

    def opening(self) -> list[str]:
        """In plain words."""
        outcomes = (outcome(row.label.removeprefix("= "), row.bits) for row in self.rows[-len(self.rule.outputs) :])
        lines = [purpose(self.spec, self.rule), f"In the example below, {', and '.join(outcomes)}."]
        known = [weakest_class(language.classes) for language in self.languages if language.classes]
        if len(known) == len(self.languages) and all(certain for _, certain in known):
            lines.append(MEMORY[max((name for name, _ in known), key=list(MEMORY).index)])
        return lines

    @cached_property
    def rows(self) -> list[Row]:
        (table,) = self.artifacts.runner.frames([self.spec.domain.pack(self.word)])
        outputs = [Row(f"= {name}", bits.tolist()) for name, bits in zip(self.rule.outputs, table, strict=True)]
        return [*rows_of(self.spec, self.rule, self.word), *outputs]

    def symbol_rows(self) -> list[tuple[str, list[str]]]:
        """The word, where the rows of bits do not already show it."""
        domain = self.spec.domain
        if domain.kind != "signals":
            return [("input", [domain.spell(symbol).removeprefix("\\x") for symbol in self.word])]
        return [
            (field.name, [f"{field.read(symbol):x}" for symbol in self.word])
            for field in fields_read(self.rule.formula, domain)
            if field.width > 1 and field.unknown_of is None
        ]

    def table(self) -> list[str]:
        positions = range(len(self.word))
        rows = [("position", [str(n % 10) for n in positions]), *self.symbol_rows()]
        if len(positions) > 10:
            rows.insert(0, ("", [str(n // 10 % 10) if n >= 10 else "" for n in positions]))
        rows += [(f"  {row.label}" if row.is_step else row.label, ["01"[bit] for bit in row.bits]) for row in self.rows]
        label, cell = max(len(name) for name, _ in rows), max(len(text) for _, cells in rows for text in cells)
        return [f"{name:{label}}  {' '.join(text.rjust(cell) for text in cells)}" for name, cells in rows]
