"""What the bridges share: which requests and commands are fresh enough to obey, and a state without jumps."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from alight.core.records import Action, Cause, Command, Request, VehicleState, VehicleStatus
from alight.core.wiring import Wired, takes
from alight.vehicles.steady_frame import SteadyFrame

_MAX_REQUEST_AGE = 1.0  # s: an older one comes from a backlog or a bag
_MAX_DISARM_AGE = 0.15  # s: by then the vehicle may have left the deck again
_FIRST_COMMAND_GRACE = 0.3  # s, since the stages have yet to hear that they may begin


class Bridge(Wired, ABC):
    """Stands between the stack and one kind of vehicle. Each input comes with the time on the stack's clock.

    A vehicle that measures its velocity along its own axes has no heading to keep steady against it.
    """

    gives = VehicleState, VehicleStatus

    def __init__(self, command_timeout: float, frame: SteadyFrame | None = None) -> None:
        self._command_timeout = command_timeout
        self._frame = frame or SteadyFrame(heading=False)
        self._since = self._commanded = -math.inf
        self._detail, self._cause = "", Cause.OTHER

    @property
    @abstractmethod
    def armed(self) -> bool: ...

    @property
    @abstractmethod
    def following(self) -> bool:
        """Whether the vehicle flies Alight's commands."""

    @abstractmethod
    def step(self, now: float) -> VehicleStatus:
        """Call at 20 Hz or more."""

    def without_jumps(self, state: VehicleState) -> VehicleState | None:
        """Return the vehicle's own state as the stack is to have it, or None if it is not valid."""
        return self._frame.state(state, self.armed)

    @takes(Request, queue=5)
    def observe_request(self, now: float, request: Request) -> None:
        if abs(now - request.stamp) > (_MAX_DISARM_AGE if request.action is Action.DISARM else _MAX_REQUEST_AGE):
            return
        # A take-off from before the bridge last let go would take the vehicle back from whoever has it now.
        if request.action not in (Action.TAKE_OFF, Action.TAKE_OVER) or request.stamp >= self._since:
            self._obey(now, request)

    @takes(Command)
    def observe_command(self, now: float, command: Command) -> None:
        fresh = abs(now - command.stamp) <= self._command_timeout
        if self.following and fresh and self._fly(now, self._frame.command(command)):
            self._commanded = now

    @abstractmethod
    def _obey(self, now: float, request: Request) -> None: ...

    @abstractmethod
    def _fly(self, now: float, command: Command) -> bool:
        """Pass a fresh command on. Return False if this vehicle cannot fly it."""

    def _begin_phase(self, now: float, detail: str, cause: Cause) -> None:
        self._since, self._detail, self._cause, self._commanded = now, detail, cause, -math.inf

    @property
    def _awaits_first_command(self) -> bool:
        return math.isinf(self._commanded)

    def _command_timed_out(self, now: float) -> str:
        """Return that commands have stopped, in words, or nothing."""
        last = self._since + _FIRST_COMMAND_GRACE if self._awaits_first_command else self._commanded
        return f"no command came for {self._command_timeout:g} s" if now - last > self._command_timeout else ""
