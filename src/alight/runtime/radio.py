"""One Crazyflie, through cflib: telemetry in, setpoints out."""

from __future__ import annotations

import io
import math
import queue
import struct
import threading
from contextlib import redirect_stdout, suppress
from functools import partial
from typing import Any, Callable, Mapping

import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array, from_quaternion
from alight.core.records import VehicleState
from alight.runtime.radio_scan import NO_ANSWER, check_uri, explain, require_cflib
from alight.vehicles.crazyflie.telemetry import PERIOD, ClockMatch, SupervisorFlags, Telemetry

_ANSWER_TIMEOUT, _SETUP_TIMEOUT, _CLOSE_TIMEOUT = 4.0, 30.0, 3.0  # s
_BACKLOG = 4  # packets: older ones are dropped while the link is down
_HOLD_TIME = 1.0  # s to come back to where it was told to hold
_LAND_WITH_VELOCITY = 10
_RESET = "kalman.resetEstimation"
_RETRIES = 100_000  # cflib's own 100 would give the link up for good within a fraction of a second
_POSITION, _VELOCITY, _FORCE, _RATES = (
    [f"stateEstimateZ.{name}" for name in names.split()]
    for names in ("x y z", "vx vy vz", "ax ay az", "rateRoll ratePitch rateYaw")
)
_ATTITUDE, _VOLTAGE, _SUPERVISOR = "stateEstimateZ.quat", "pm.vbat", "supervisor.info"
# A packet holds 26 bytes. The block with the attitude completes a sample.
_BLOCKS = ([*_FORCE, _VOLTAGE, _SUPERVISOR], [*_POSITION, *_VELOCITY, *_RATES, _ATTITUDE])


class Radio:
    """The bridge's Commander. It connects when made, or raises InputError. `deliver` runs on a thread of cflib's.

    All that may block is done on one daemon thread, whose kind cflib's threads inherit: a dead link then stalls
    neither the flight nor the program's end.
    """

    def __init__(self, uri: str, clock: Callable[[], float], deliver: Callable[[Telemetry], Any]) -> None:
        check_uri(uri)
        require_cflib()
        import cflib.crtp
        from cflib.crazyflie import Crazyflie, commander
        from cflib.utils.encoding import decompress_quaternion

        if not cflib.crtp.CLASSES:
            cflib.crtp.init_drivers()
        self.packets_sent = self.logs_received = 0
        self._clock, self._deliver, self._decompress = clock, deliver, decompress_quaternion
        self._match, self._quality = ClockMatch(), 1.0
        self._values: dict[str, float] = {}
        # Before 0.1.28 cflib passes a yaw rate on as it is, to a packet in which it is clockwise.
        self._yaw_sign = 1.0 if hasattr(commander, "TYPE_HOVER_LEGACY") else -1.0
        self._cf = Crazyflie()
        self._outbox: queue.Queue[Callable[[], Any] | None] = queue.Queue()
        self._sender = threading.Thread(target=self._send_all, daemon=True)
        self._sender.start()
        try:
            with redirect_stdout(io.StringIO()):  # its TCP link prints
                self._connect(uri)
            self._start_logs(uri)
        except BaseException:
            self.close()
            raise
        decks = self._cf.param.values.get("deck", {})
        self.has_flow_deck = "1" in (decks.get("bcFlow"), decks.get("bcFlow2"))
        self.protocol: int = self._cf.platform.get_protocol_version()
        cflib.crtp.radiodriver.set_retries_before_disconnect(_RETRIES)

    def unlock(self) -> None:
        self._post(self._cf.commander.send_setpoint, 0.0, 0.0, 0.0, 0)

    def arm(self, armed: bool) -> None:
        self._post(getattr(self._cf, "supervisor", self._cf.platform).send_arming_request, armed)

    def send_velocity(self, velocity: Array, yaw_rate: float) -> None:
        self._post(self._cf.commander.send_velocity_world_setpoint, *velocity, self._yaw_sign * math.degrees(yaw_rate))

    def send_hover(self, height: float) -> None:
        self._post(self._cf.commander.send_hover_setpoint, 0.0, 0.0, 0.0, height)

    def hold(self, position: Array, yaw: float) -> None:
        self._post(self._hand_over, partial(self._cf.high_level_commander.go_to, *position, yaw, _HOLD_TIME))

    def land(self, height: float, rate: float) -> None:
        """cflib's own takes a duration, which would be wrong for a height that was last heard of some time ago."""
        from cflib.crtp.crtpstack import CRTPPacket, CRTPPort

        packet = CRTPPacket(data=struct.pack("<BBf?f?f", _LAND_WITH_VELOCITY, 0, height, False, 0.0, True, rate))
        packet.port = CRTPPort.SETPOINT_HL
        self._post(self._hand_over, partial(self._cf.send_packet, packet))

    def reset_estimate(self) -> None:
        """The firmware clears the parameter again once it has done so."""
        self._post(self._cf.param.set_value, _RESET, "1")

    def stop_motors(self) -> None:
        self._post(self._cf.commander.send_stop_setpoint)

    def flush(self) -> None:
        """Block until cflib has been handed all that was to be sent."""
        self._outbox.join()

    def close(self) -> None:
        """cflib sends zero thrust as it closes, so land first."""
        from cflib.cpx import CPXRouter

        with redirect_stdout(io.StringIO()):
            self._outbox.put(self._cf.close_link)
            self._outbox.put(None)
            self._sender.join(_CLOSE_TIMEOUT)
            for thread in threading.enumerate():
                if isinstance(thread, CPXRouter):  # a TCP link's reader prints a traceback as it ends
                    thread.join(_CLOSE_TIMEOUT)

    def _hand_over(self, command: Callable[[], Any]) -> None:
        """In this order: a high-level commander that gets the vehicle with nothing to fly stops the motors."""
        command()
        self._cf.commander.send_notify_setpoint_stop()

    def _connect(self, uri: str) -> None:
        cf = self._cf
        news: queue.Queue[str] = queue.Queue()  # empty for a step forward, or else what went wrong
        for step in (cf.link_established, cf.fully_connected):
            step.add_callback(lambda _: news.put(""))
        for failure in (cf.connection_failed, cf.connection_lost):
            failure.add_callback(lambda _, complaint: news.put(explain(complaint)))
        cf.packet_sent.add_callback(self._on_sent)
        getattr(cf, "link_statistics", cf).link_quality_updated.add_callback(self._on_quality)
        self._post(cf.open_link, uri)
        stalled = "it answers, but its tables do not arrive. Move the radio nearer, and restart the Crazyflie."
        for timeout, late in ((_ANSWER_TIMEOUT, NO_ANSWER), (_SETUP_TIMEOUT, stalled)):
            try:
                cause = news.get(timeout=timeout)
            except queue.Empty:
                cause = late
            if cause:
                raise InputError(f"{uri}: {cause}")

    def _start_logs(self, uri: str) -> None:
        from cflib.crazyflie.log import LogConfig

        for names in _BLOCKS:
            block = LogConfig(names[0], round(1000 * PERIOD))
            for name in names:
                if self._cf.log.toc.get_element_by_complete_name(name) is None:
                    raise InputError(f"{uri}: its firmware does not log {name}. Update it, with cfclient.")
                block.add_variable(name)
            self._cf.log.add_config(block)
            block.data_received_cb.add_callback(self._on_log)
            self._post(block.start)

    def _on_log(self, ticks: int, values: Mapping[str, float], _: Any) -> None:
        known = self._values
        known.update(values)
        if _ATTITUDE in values and _VOLTAGE in known:
            arrival, orientation = self._clock(), self._decompress(known[_ATTITUDE])
            position, velocity, force, rates = (
                np.array([known[name] for name in names]) / 1000.0 for names in (_POSITION, _VELOCITY, _FORCE, _RATES)
            )
            # The firmware gives the force in the world's axes, and inverts the pitch rate.
            force, rates = force @ from_quaternion(orientation), rates * (1.0, -1.0, 1.0)
            state = VehicleState(self._match.stamp(ticks, arrival), position, velocity, orientation, rates, force)
            if state.is_finite:
                self._deliver(
                    Telemetry(arrival, state, known[_VOLTAGE], SupervisorFlags(int(known[_SUPERVISOR])), self._quality)
                )
        self.logs_received += 1

    def _on_quality(self, percent: float) -> None:
        self._quality = percent / 100.0

    def _on_sent(self, _: Any) -> None:
        self.packets_sent += 1

    def _post(self, send: Callable[..., Any], *arguments: Any) -> None:
        with suppress(queue.Empty):
            while self._outbox.qsize() >= _BACKLOG:
                self._outbox.get_nowait()
                self._outbox.task_done()
        self._outbox.put(partial(send, *arguments))

    def _send_all(self) -> None:
        while send := self._outbox.get():
            with suppress(OSError):  # a broken link shows as silence, which the bridge acts on
                send()
            self._outbox.task_done()
