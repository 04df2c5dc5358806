"""Packages that only an extra installs."""

from __future__ import annotations

import importlib
from types import ModuleType

from .errors import Error


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Error(f"{purpose} needs the `{extra}` extra: in the checkout, run `pip install '.[{extra}]'`") from None
