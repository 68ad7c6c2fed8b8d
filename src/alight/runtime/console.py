"""The operator's console: it reads commands, checks them and has them confirmed. It needs no ROS."""

from __future__ import annotations

import math
from typing import Callable, Protocol, Sequence

import numpy as np

from alight.core.errors import InputError, quote, suggest
from alight.core.frames import Array, length
from alight.core.records import Ending, MissionStatus, Phase
from alight.mission.tasks import Hover, Task
from alight.runtime.orders import ORDERS, Order, say_heading, say_point, say_step
from alight.runtime.situation import MODES, RefusedError, Situation, require_movable

HELP = """\
status                 where the vehicle is, and who is flying it
start                  arm, take off, and fly the landing or the configured mission
go to EAST NORTH UP    fly to a point, in metres from the take-off place
move DIRECTION M ...   east, west, north, south, up, down; or forward, back, left, right of the nose
rotate left|right DEG  turn on the spot
rotate to DEG          face a heading: 0 is east, 90 is north
land                   land on the spot
land pad               find the pad and land on it
wait                   wait until the last move is done; Ctrl-C ends the wait
pause, resume          hover, and go on with the mission
abort                  end the mission at once; the autopilot holds
quit                   leave; the vehicle goes on as it is"""
_START = "ARM and take off, or in the air take over from the pilot; then fly the landing or the mission"
_YES, _NO, _QUIT = ("y", "yes"), ("n", "no"), (["quit"], ["exit"])


class Remote(Protocol):
    """What the console needs of a running stack, under ROS or on board."""

    def status(self) -> Situation: ...

    def start(self) -> str: ...

    def fly(self, tasks: Sequence[Task]) -> None: ...

    def wait(self, *, task: int | None = None) -> MissionStatus: ...

    def pause(self) -> str: ...

    def resume(self) -> str: ...

    def abort(self) -> str: ...


class Console:
    """`ask` is like `input`, and `say` like `print`. No move may be longer than `max_move` metres on any axis."""

    def __init__(self, remote: Remote, ask: Callable[[str], str], say: Callable[[str], None], max_move: float) -> None:
        self._remote, self._ask, self._say, self._max_move = remote, ask, say, max_move
        self._last: Order | None = None
        self._scripted = False
        self._plain: dict[str, Callable[[], str]] = {
            "status": lambda: describe(remote.status()),
            "start": self._start,
            "wait": self._wait,
            "pause": remote.pause,
            "resume": remote.resume,
            "abort": remote.abort,
            "help": lambda: HELP,
        }

    def run(self, scripted: bool = False) -> bool:
        """Obey until `quit` or the end of the input. Return False if it stopped at a refusal instead.

        A script stops there, since its next line counts on the one before. However this ends, Ctrl-C included,
        it sends nothing more and says what the vehicle is left doing.
        """
        self._scripted = scripted
        try:
            while (words := self._read("alight> ")) not in _QUIT:
                try:
                    if words:
                        self._say(self._obey(words[0], words[1:]))
                except (InputError, ConnectionError) as error:
                    self._say(f"{'Refused' if isinstance(error, InputError) else 'Failed'}: {error}")
                    if scripted:
                        return False
        except EOFError:
            pass
        finally:
            self._say(f"Leaving the console. {_doing(self._remote.status())}")
        return True

    def _read(self, prompt: str) -> list[str]:
        return self._ask(prompt).partition("#")[0].lstrip("\ufeff").lower().split()

    def _obey(self, verb: str, words: list[str]) -> str:
        if verb in ORDERS:
            return self._order(verb, words)
        if verb in (*_YES, *_NO):
            raise InputError("there is nothing to confirm.")
        if verb not in self._plain:
            raise InputError(f"{quote(verb)} is not a command. {suggest(verb, [*self._plain, *ORDERS, 'quit'])}")
        if words and verb != "abort":  # "abort now" must abort
            raise InputError(f"write `{verb}` alone.")
        return self._plain[verb]()

    def _confirm(self, words: str) -> str:
        """Return nothing for a yes, and otherwise what was done in its place."""
        answer = self._read(f"{words}? [y/N] ")
        if answer[:1] == ["abort"]:
            return self._remote.abort()
        if " ".join(answer) in _YES:
            return ""
        if answer and answer[0] not in _NO:
            raise InputError(f"{quote(' '.join(answer))} is neither y nor n, so nothing was sent.")
        return "Nothing was sent."

    def _start(self) -> str:
        if declined := self._confirm(_START):
            return declined
        answer, self._last = self._remote.start(), Order(_START, ())
        return answer

    def _order(self, verb: str, words: list[str]) -> str:
        before = self._remote.status()
        order = ORDERS[verb](words, *_pose(before))
        self._check(order, before)
        if declined := self._confirm(order.words):
            return declined
        after = self._remote.status()
        self._check(order, after)
        assert before.state and after.state
        if (np.abs(after.origin - before.origin) > 0.0).any():
            raise RefusedError("the take-off place has changed since you were asked. Give the command again.")
        if np.abs(drift := after.state.position - before.state.position).max() > self._max_move:
            raise RefusedError(f"the vehicle has moved {say_step(drift)} since you were asked. Give the command again.")
        self._remote.fly(order.tasks)
        self._last = order
        return "Sent."

    def _check(self, order: Order, situation: Situation) -> None:
        position, _ = _pose(situation)
        if order.target is None:
            return
        if situation.settings is None:
            raise RefusedError("alight/settings was not heard, so the geofence is unknown. Run `alight check`.")
        step = order.target - position
        if (beyond := np.round(np.abs(step), 6) > self._max_move).any():
            fix = "Go in shorter moves, or start the console with a larger --max-move."
            raise RefusedError(f"that is {say_step(step * beyond)}, and the limit is {self._max_move:g} m. {fix}")
        if breach := situation.settings.geofence.breach(order.target):
            raise RefusedError(f"{breach}. Choose a point inside.")

    def _wait(self) -> str:
        if self._last is None:
            raise InputError("no move has been sent from this console, so there is nothing to wait for.")
        if (mission := self._remote.status().mission) and mission.phase is Phase.PAUSED:
            raise RefusedError("the mission is paused. Resume it first.")
        tasks = self._last.tasks
        try:
            mission = self._remote.wait(task=len(tasks) if tasks and isinstance(tasks[-1], Hover) else None)
        except KeyboardInterrupt:
            if self._scripted:
                raise
            return "No longer waiting. The move goes on."  # the operator needs the prompt, to abort
        if mission.ending not in (None, Ending.LANDED, Ending.COMPLETED):
            raise RefusedError(f"the mission ended as {mission.state}: {mission.reason}.")
        return describe(self._remote.status())


def describe(situation: Situation) -> str:
    """Return who is flying and what, and then where the vehicle is."""
    state, position = situation.state, situation.position
    if state is None or not situation.is_fresh:
        return _doing(situation)
    place = f"At {say_point(position)} from the take-off place" if situation.mission else "No take-off place yet"
    return f"{_doing(situation)}\n{place}, nose {say_heading(state.yaw)}, {length(state.velocity):.1f} m/s."


def _doing(situation: Situation) -> str:
    vehicle, mission = situation.vehicle, situation.mission
    if vehicle is None or not situation.is_fresh:
        return f"What the vehicle is doing is unknown: {_silence(situation)}."
    said = f"{MODES[vehicle.mode]}, {'armed' if vehicle.armed else 'disarmed'}"
    said = said[0].upper() + said[1:] + (f" ({vehicle.detail})" if vehicle.detail else "")
    if mission is None:
        said += ". No mission has flown"
    elif mission.ending:
        said += f". The last mission ended as {mission.state}" + (f": {mission.reason}" if mission.reason else "")
    else:
        task = f", task {mission.task} of {mission.tasks}" if mission.tasks else ""
        said += f". The mission is in {mission.state}{task}"
    return "".join(char if char.isprintable() else " " for char in said) + "."


def _silence(situation: Situation) -> str:
    if math.isinf(situation.age):
        return "nothing was heard from the vehicle"
    if situation.state and not situation.state.is_finite:
        return "the vehicle's estimate is not a number"
    return f"the vehicle was last heard {situation.age:.1f} s ago"


def _pose(situation: Situation) -> tuple[Array, float]:
    """Return the position and yaw of a vehicle that may be moved."""
    if situation.state is None or not situation.is_fresh:
        raise RefusedError(f"{_silence(situation)}. Check the link, or run `alight check`.")
    require_movable(situation.vehicle)
    return situation.position, situation.state.yaw
