"""The passes that follow the plain lowering, for each use of a spec."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from ..algebra.operators import Operators
from ..logic.spec import Spec
from ..vector.markers import AS_AUTOMATON, FOR_SOFTWARE
from ..vector.plan import Plan
from .constants import constants
from .diagnostics import warnings_of
from .draft import Draft
from .lowering import lower
from .resynthesis import restrict_operators, resynthesis
from .stars import stars
from .verdicts import automata, machines, past_form

Passes: TypeAlias = dict[str, Callable[[Draft], None]]
"""By name, in the order in which they run."""

_ANALYSIS: Passes = {"past-form": past_form, "machines": machines}
_SOFTWARE: Passes = {"stars": stars, "past-form": past_form, "automata": automata}
_HARDWARE: Passes = {**_SOFTWARE, "resynthesis": resynthesis, "constants": constants}
_AS_TREES = 0


def analysis_plan(spec: Spec) -> Plan:
    """Automata stay as they are, so that the reachable states are few."""
    return _run(lower(spec, AS_AUTOMATON), _ANALYSIS)


def software_plan(spec: Spec) -> Plan:
    return _run(lower(spec, FOR_SOFTWARE), _SOFTWARE)


def hardware_plan(spec: Spec, allowed: Operators | None = None) -> Plan:
    return _run(lower(spec, _AS_TREES), _hardware_passes(allowed))


def printed_passes(spec: Spec, allowed: Operators | None = None) -> str:
    """The IR of `hardware_plan` after the lowering and after each pass."""
    draft = lower(spec, _AS_TREES)
    before = str(draft)
    sections = [f"# lowering\n{before}"]
    for name, run_pass in _hardware_passes(allowed).items():
        run_pass(draft)
        after = str(draft)
        sections.append(f"# {name}: no change" if after == before else f"# {name}\n{after}")
        before = after
    return "\n\n".join(sections)


def _hardware_passes(allowed: Operators | None) -> Passes:
    if allowed is None:
        return _HARDWARE
    return {**_HARDWARE, "operators": partial(restrict_operators, allowed=allowed)}


def _run(draft: Draft, passes: Passes) -> Plan:
    for run_pass in passes.values():
        run_pass(draft)
    return draft.plan(warnings_of(draft))
