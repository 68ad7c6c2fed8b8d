"""The stand-in autopilots, speaking real MAVLink. This shares no code with Alight."""

import math
import socket
import struct
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation
from support.autopilot import HOVER, STAND_INS, G

DT = 0.005
NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])  # from ENU, and back
FRD = Rotation.from_euler("x", math.pi)
MODES = {
    "px4": {
        "POSCTL": (3, 0),
        "OFFBOARD": (6, 0),
        **{f"AUTO.{name}": (4, n) for name, n in {"LOITER": 3, "MISSION": 4, "RTL": 5, "LAND": 6}.items()},
    },
    "ardupilot": {
        name: (n, 0) for name, n in {"AUTO": 3, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17}.items()
    },
}
RETURN_MODES, MISSION_MODES = {"px4": "AUTO.RTL", "ardupilot": "RTL"}, {"px4": "AUTO.MISSION", "ardupilot": "AUTO"}
_TILT_LAG, _THRUST_LAG, _METRES_A_DEGREE = 0.12, 0.03, 111_000.0


class Peer:
    """`heard` has each message that came, and `write` takes bytes. Its clock is 100 s ahead, as the stand-in's is."""

    def __init__(self, firmware, height=0.0, system=1):
        self.vehicle = vehicle = STAND_INS[firmware](height)
        vehicle.parameters.update(GUID_OPTIONS=8, MOT_THST_HOVER=HOVER, MPC_THR_HOVER=HOVER, COM_OBL_RC_ACT=5)
        vehicle.land_modes = (*vehicle.land_modes, RETURN_MODES[firmware], MISSION_MODES[firmware])
        vehicle._push = self._push
        self.heard, self.channels, self.failsafe, self.has_truth, self.kind = [], [1000] * 8, False, True, 2
        self.attitude, self.rates, self._thrust = Rotation.from_euler("z", 0.7), np.zeros(3), HOVER
        self._px4, self._modes, self._out, self._velocity = firmware == "px4", MODES[firmware], [], np.zeros(3)
        self.mav = mavlink.MAVLink(SimpleNamespace(write=self._out.append), system, 1)
        self.has_imu = True
        self._posed, self._rng = vehicle.now, np.random.default_rng(0)

    @property
    def texts(self):
        return [each.text for each in self.heard if each.get_type() == "STATUSTEXT"]

    def write(self, data):
        for message in self.mav.parse_buffer(data) or ():
            self.heard.append(message)
            getattr(self, f"_on_{message.get_type().lower()}", lambda _: None)(message)

    def step(self):
        """Advance, and return what it sends."""
        self.rates = np.zeros(3)
        for kind, value in self.vehicle.step(DT):
            getattr(self, f"_send_{kind}")(value)
        if not self.vehicle.position[2]:
            self.attitude = Rotation.from_euler("z", self.attitude.as_euler("ZYX")[0])
        data, self._out[:] = b"".join(self._out), []
        return data

    def _push(self, orientation, thrust, dt):
        self.rates = (self.attitude.inv() * Rotation.from_quat(orientation)).as_rotvec() / _TILT_LAG
        self.attitude = self.attitude * Rotation.from_rotvec(self.rates * dt)
        self._thrust += (thrust - self._thrust) * dt / _THRUST_LAG
        self.vehicle.velocity = self.vehicle.velocity + G * dt * (
            self.attitude.apply([0, 0, self._thrust / HOVER]) - [0, 0, 1]
        )

    def _on_command_long(self, command):
        first, second, third = command.param1, command.param2, command.param3
        if command.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL and second > 0:
            self.vehicle.receive("stream", (round(first), 1e6 / second))
        elif (command.command, first) == (mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION):
            self.mav.autopilot_version_send(0, self.vehicle.version, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
        elif command.command == mavlink.MAV_CMD_DO_SET_MODE:
            self.vehicle.receive("mode", next(name for name, parts in self._modes.items() if parts == (second, third)))
        elif command.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self.vehicle.receive("arm" if first else "disarm", "forced" if second == 21196 else None)
        elif command.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            self.vehicle.receive("take off", command.param7)

    def _on_set_position_target_local_ned(self, target):
        self.vehicle.receive("velocity", (NED.apply([target.vx, target.vy, target.vz]), -target.yaw_rate))

    def _on_set_attitude_target(self, target):
        orientation = (NED * Rotation.from_quat(np.roll(target.q, -1)) * FRD).as_quat()
        self.vehicle.receive(
            "attitude", SimpleNamespace(type_mask=target.type_mask, orientation=orientation, thrust=target.thrust)
        )

    def _on_param_request_read(self, request):
        self.vehicle.receive("parameters", [request.param_id])

    def _on_timesync(self, request):
        if not request.tc1:
            self.mav.timesync_send(round(self.vehicle.now * 1e9), request.ts1)

    def _send_parameters(self, values):
        for name, value in values.items():
            whole = isinstance(value, int)
            sent = struct.unpack("f", struct.pack("i", value))[0] if whole and self._px4 else value
            self.mav.param_value_send(name.encode(), sent, 6 if whole else 9, 1, 0)

    def _send_text(self, text):
        self.mav.statustext_send(2, text.encode())

    def _send_heartbeat(self, value):
        armed, (main, sub) = value[0], self._modes[value[1]]
        mode = main << 16 | sub << 24 if self._px4 else main
        self.mav.heartbeat_send(self.kind, self.vehicle.mav_autopilot, 1 + 128 * armed, mode, 4 + self.failsafe)

    def _send_landed(self, landed):
        self.mav.extended_sys_state_send(0, 1 if landed else 4 if self.vehicle.mode in self.vehicle.land_modes else 2)
        self.mav.rc_channels_send(0, 8, *self.channels, *[0] * 10, 255)

    def _send_pose(self, value):
        mav, now, (position, velocity) = self.mav, self.vehicle.now, value
        acceleration, self._velocity, self._posed = (velocity - self._velocity) / (now - self._posed), velocity, now
        force, rates = FRD.apply([self.attitude.inv().apply(np.add(acceleration, [0, 0, G])), self.rates])
        force += self._rng.normal(0.0, 0.005, 3)
        attitude, milliseconds = NED * self.attitude * FRD, round(now * 1e3)
        quaternion, (north, east, down) = np.roll(attitude.as_quat(), 1), NED.apply(position)
        place = round(1e7 * north / _METRES_A_DEGREE), round(1e7 * east / _METRES_A_DEGREE)
        if self.has_imu and self._px4:
            mav.highres_imu_send(milliseconds * 1000, *force, *rates, *[0] * 7, 63)
        elif self.has_imu:
            mav.raw_imu_send(milliseconds * 1000, *np.round(force * 1000 / G).astype(int), *[0] * 6)
        if self._px4:
            mav.attitude_quaternion_send(milliseconds, *quaternion, *rates)
        else:
            mav.attitude_send(milliseconds, *attitude.as_euler("ZYX")[::-1], *rates)
        mav.local_position_ned_send(milliseconds, north, east, down, *NED.apply(velocity))
        if self.has_truth and self._px4:
            speeds = np.round(100 * NED.apply(velocity)).astype(int)
            mav.hil_state_quaternion_send(0, quaternion, *rates, *place, round(-1e3 * down), *speeds, *[0] * 5)
        elif self.has_truth:
            mav.sim_state_send(*quaternion, *[0] * 6, *rates, 0, 0, -down, 0, 0, *NED.apply(velocity), *place)


class Served:
    """A peer on the wall clock, which listens on loopback: PX4 on UDP, and ArduCopter on TCP."""

    def __init__(self, peer):
        self.peer, self.hang_up, self._ended = peer, False, threading.Event()
        self._tcp = peer.vehicle.name == "ardupilot"
        self._socket = socket.socket(type=socket.SOCK_STREAM if self._tcp else socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        if self._tcp:
            self._socket.listen()
        self.url = f"{'tcp' if self._tcp else 'udpout'}:127.0.0.1:{self._socket.getsockname()[1]}"
        self._client, self._thread = None, threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()
        for each in (self._socket, self._tcp and self._client):
            if each:
                each.close()

    def _run(self):
        due = time.monotonic()
        while not self._ended.wait(max(0.0, (due := due + DT) - time.monotonic())):
            with suppress(OSError):
                self._hear()
            if (data := self.peer.step()) and self._client:
                with suppress(OSError):
                    self._client.send(data) if self._tcp else self._socket.sendto(data, self._client)

    def _hear(self):
        while not self._tcp:
            data, self._client = self._socket.recvfrom(4096)
            self.peer.write(data)
        if self.hang_up:
            self._client, self.hang_up = self._client.close(), False
        if self._client is None:
            self._client = self._socket.accept()[0]
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.peer.write(self._client.recv(65536))
