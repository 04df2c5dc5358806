"""The files in `rtl_templates/` and `sim/`."""

from __future__ import annotations

from pathlib import Path

from jinja2 import Environment, StrictUndefined


def shipped(folder: str, name: str) -> str:
    """A wheel has these folders inside the package, and a checkout has them beside it."""
    package = Path(__file__).parent
    root = package if (package / folder).is_dir() else package.parent
    return (root / folder / name).read_text(encoding="utf-8")


def render(template: str, **values: object) -> str:
    # Verilog is full of braces, so placeholders use other marks.
    environment = Environment(
        variable_start_string="<<",
        variable_end_string=">>",
        line_statement_prefix="%%",
        comment_start_string="<#",
        comment_end_string="#>",
        block_start_string="<%",
        block_end_string="%>",
        undefined=StrictUndefined,
        keep_trailing_newline=True,
    )
    return environment.from_string(shipped("rtl_templates", f"{template}.jinja")).render(**values)
