"""The error that users cause."""

from __future__ import annotations

import difflib
from typing import Iterable


class InputError(Exception):
    """Bad input. The message names the file or key, the cause and the fix; commands exit with 2."""

    def __init__(self, message: str) -> None:
        # Keys and paths are the user's text: they must not break the line or steer the terminal.
        super().__init__("".join(char if char.isprintable() else repr(char)[1:-1] for char in message))


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the fix for a name that is not among `choices`."""
    names = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word[:100].lower(), names, n=1)
    return f"Did you mean '{names[nearest[0]]}'?" if nearest else f"Use one of: {', '.join(names.values())}."


def quote(value: object, limit: int = 60) -> str:
    """Show a user's value in a message: on one line, and not at any length."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"
