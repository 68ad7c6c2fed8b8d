"""Launch arguments that hold more than one value."""

from __future__ import annotations

import shlex

from alight.core.errors import InputError, quote


def split_assignments(text: str) -> list[str]:
    """Split `set:=` into its KEY=VALUE parts, which spaces separate and quotes hold together."""
    try:
        return shlex.split(text)
    except ValueError:
        raise InputError(f"set:={quote(text)}: a quotation mark is not closed. Close it.") from None
