"""The terms in which a stage declares its wiring.

The nodes, the loop in one process, the preflight's list and the table of topics all follow from these declarations.
"""

from __future__ import annotations

import inspect
from typing import Any, Callable, ClassVar, NamedTuple, Sequence, TypeVar

from alight.core.settings import Settings, option

F = TypeVar("F", bound=Callable[..., Any])


class Input(NamedTuple):
    record: type
    method: str
    queue: int


def takes(*records: type, queue: int = 1) -> Callable[[F], F]:
    """Have a method called with each record of these types. It returns a record to give, or None.

    A node that falls behind keeps the newest `queue` of each. `VehicleState` means the state that is flown by,
    which is an `Estimate` where the setting `state_source` says so.
    """

    def mark(method: F) -> F:
        vars(method)["inputs"] = tuple(Input(record, method.__name__, queue) for record in records)
        return method

    return mark


def every(rate: str) -> Callable[[F], F]:
    """Have a method called with the time, as often as the stage's setting `rate` says, in Hz.

    The stamps of the state that is flown by are its clock, so the states' own rate is the limit.
    """

    def mark(method: F) -> F:
        vars(method)["rate"] = rate
        return method

    return mark


class Wired:
    """Whatever takes and gives records."""

    gives: ClassVar[tuple[type, ...]] = ()

    @classmethod
    def inputs(cls) -> list[Input]:
        return [each for _, method in inspect.getmembers(cls) for each in getattr(method, "inputs", ())]


class Stage(Wired):
    """It is made with its own settings, followed by the flight settings that `reads` names."""

    reads: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def rates(cls) -> dict[str, str]:
        """Return, for each method that runs at a rate, the name of that rate's setting."""
        return {name: method.rate for name, method in inspect.getmembers(cls) if hasattr(method, "rate")}

    def configure(self, settings: Any) -> None:
        """Take its own settings again, after a change in flight."""
        raise NotImplementedError


class Registration(NamedTuple):
    node: str
    path: str
    needs: Callable[[Sequence[str]], bool]


def stage(
    node: str, path: str, default: Settings, help: str, needs: Callable[[Sequence[str]], bool] = lambda _: True
) -> Any:
    """Define a stage's group of settings, and so register the stage.

    `node` names its ROS node, which stages may share. `path` is its class, below `alight`: it is named and not
    imported, so that a node loads its own stage alone. `needs` tells from the estimator's sensors whether it runs.
    """
    field = option(default, help)
    field.metadata.append(Registration(node, path, needs))
    return field
