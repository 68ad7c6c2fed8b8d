"""One line of the preflight list."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """`fix` says how to correct a failure, or how to get what was not measured."""

    item: str
    status: Literal["pass", "fail", "unmeasured"]
    detail: str
    fix: str = ""


def passed(item: str, detail: str) -> Finding:
    return Finding(item, "pass", detail)


def failed(item: str, detail: str, fix: str) -> Finding:
    return Finding(item, "fail", detail, fix)


def unmeasured(item: str, detail: str, fix: str) -> Finding:
    return Finding(item, "unmeasured", detail, fix)


def judged(item: str, good: bool, detail: str, fix: str) -> Finding:
    return passed(item, detail) if good else failed(item, detail, fix)


def milliseconds(seconds: float) -> str:
    return f"{round(1000.0 * seconds)} ms"
