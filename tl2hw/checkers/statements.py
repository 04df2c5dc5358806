"""What a lowered assertion does when its checker fires."""

from __future__ import annotations

from ..logic.spec import Rule
from ..sva import values
from ..sva.actions import Action
from ..sva.values import Value
from .messages import place, string


def statements(rules: list[Rule], actions: list[Action]) -> tuple[tuple[str, ...], Value]:
    """One for each rule, empty if a `cover` does nothing; and the bits of `tl2hw_shown` that they read."""
    texts, shown = [], values.known(())
    for number, (rule, action) in enumerate(zip(rules, actions, strict=True)):
        text = ""
        for piece in action.pieces:
            if isinstance(piece, str):
                text += piece
                continue
            bits = f"tl2hw_shown[{len(shown) + len(piece.value) - 1}:{len(shown)}]"
            text += f" $signed({bits})" if piece.signed else f" {bits}"
            shown = values.concatenate([piece.value, shown])
        if text and action.indices:
            indices = " ".join(f"localparam {name} = {index};" for name, index in action.indices)
            texts.append(f"begin : tl2hw_pass_{number} {indices} {text.strip()} end")
        elif text:
            texts.append(f"begin {text.strip()} end")
        else:
            message = string(f"{rule.name} ({place(rule.span)}) failed")
            texts.append("" if rule.kind == "cover" else f"$error({message});")
    return tuple(texts), shown
