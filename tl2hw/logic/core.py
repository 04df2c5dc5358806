"""Every kind of node. Dispatch on these unions ends in `assert_never`, so that mypy finds what a new kind needs."""

from __future__ import annotations

from typing import TypeAlias

from . import formula as f
from . import pattern as p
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
    | p.Ends
    | p.Whole
    | Outcome
)

CorePattern: TypeAlias = p.Symbol | p.Concat | p.Choice | p.Repeat | p.Anchor | p.Look
