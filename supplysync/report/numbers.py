"""Values as people read them."""

from typing import Any


def readable(value: Any, *, trim: bool = False) -> str:
    """With `trim`, a whole number has no decimals. Text loses the characters that could steer a terminal."""
    if isinstance(value, float):
        if trim and value.is_integer() and abs(value) < 1e15:
            return f"{value:,.0f}"
        if 0.995 <= value < 1 - 1e-9:  # a share that falls short must not read as 1.00
            return f"{min(value, 0.9999):.4f}"
        if abs(value) < 1e-9:
            return "0.00"
        return f"{value:,.2f}" if 0.1 <= abs(value) < 1e15 else f"{value:.3g}"
    return "-" if value is None else "".join(character if character.isprintable() else " " for character in str(value))
