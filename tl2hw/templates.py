"""The files in `rtl_templates/`, filled in."""

from __future__ import annotations

from importlib.resources import files

from jinja2 import Environment, StrictUndefined


def render(template: str, **values: object) -> str:
    text = files("tl2hw.rtl_templates").joinpath(f"{template}.jinja").read_text(encoding="utf-8")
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
    return environment.from_string(text).render(**values)
