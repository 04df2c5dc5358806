"""Every kind of formula node. Dispatch on `CoreFormula` ends in `assert_never`, so mypy finds what a new one needs."""

from __future__ import annotations

from typing import TypeAlias

from . import formula as f
from .pattern import Ends, Whole
from .properties import Outcome

CoreFormula: TypeAlias = (
    f.Const
    | f.Member
    | f.Compare
    | f.Not
    | f.Junction
    | f.Previous
    | f.Next
    | f.Since
    | f.Until
    | f.Carry
    | f.Count
    | f.Product
    | f.Run
    | Ends
    | Whole
    | Outcome
)
