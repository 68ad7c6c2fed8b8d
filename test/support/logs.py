"""A flight with a closed form, and its sensors written as a bag, a PX4 log or an ArduPilot log.

The autopilots' logs are worked out in NED and FRD from the start, so they check the readers' frames.
"""

import math
import struct
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from alight.core.readings import Flow, GpsFix, GpsVelocity, Inertial, Pressure, Range
from alight.logs.bag_writer import BagWriter
from alight.logs.sensor_messages import message_from

EPOCH, BOOT = 1.7e9, 100.0  # s: where a bag's clock and an autopilot's stand at the start
RATE = 50  # Hz of the IMU; GPS has a tenth of it, and the others a fifth
NOISE = {"imu": 0.03, "gps": 0.6, "gps_velocity": 0.1, "flow": 0.04, "baro": 0.3, "range": 0.02}
ENU_FROM_NED, FLU_FROM_FRD = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1.0]]), np.diag([1.0, -1.0, -1.0])
TOPICS = {
    Inertial: "mavros/imu/data",
    GpsFix: "mavros/global_position/raw/fix",
    GpsVelocity: "mavros/global_position/raw/gps_vel",
    Flow: "mavros/px4flow/raw/optical_flow_rad",
    Pressure: "mavros/imu/static_pressure",
    Range: "mavros/distance_sensor/lidar",
}
_SWING, _PACE = np.array([2.0, 1.5, 0.6]), np.array([1.1, 1.4, 1.7])
_NORTH_DEGREE, _EAST_DEGREE = 111131.78, 78846.84  # m, at 45°


def truth(times):
    """It is in flight from the start, 3 m up. `position` and `velocity` are ENU."""
    times = np.atleast_1d(times)

    def attitude(t):
        return Rotation.from_euler("ZYX", np.c_[0.5 + 0.2 * t, 0.15 * np.sin(1.3 * t), 0.1 * np.cos(t)])

    phase = times[:, None] * _PACE
    ned, turn = _SWING * np.sin(phase) - [0.0, 0.0, 3.0], attitude(times)
    speed = _SWING * _PACE * np.cos(phase)
    rates = (attitude(times - 1e-3).inv() * attitude(times + 1e-3)).as_rotvec() / 2e-3
    body, distance = turn.inv().apply(speed), -ned[:, 2] / turn.as_matrix()[:, 2, 2]
    return SimpleNamespace(
        ned=ned,
        speed=speed,
        turn=turn,
        rates=rates,
        force=turn.inv().apply(-_SWING * _PACE**2 * np.sin(phase) - [0.0, 0.0, 9.80665]),
        distance=distance,
        flow=rates[:, :2] + np.c_[-body[:, 1], body[:, 0]] / distance[:, None],
        position=ned @ ENU_FROM_NED,
        velocity=speed @ ENU_FROM_NED,
    )


def samples(seconds, noise=None, delays=None):
    """Yield each sensor's time of arrival, name and numbers, in NED and FRD."""
    random, noise, delays = np.random.default_rng(7), noise or {}, delays or {}

    def noisy(values, name, scale=1.0):
        return values + random.normal(0.0, scale * noise.get(name, 0.0), np.shape(values))

    for start in range(0, seconds, 10):
        times = np.arange(start * RATE, min(start + 10, seconds) * RATE) / RATE
        imu, gps, baro, echo = (truth(times - delays.get(name, 0.0)) for name in ("imu", "gps", "baro", "range"))
        flow = truth(times - delays.get("flow", 0.0) - 0.05)
        place = noisy(gps.ned, "gps")
        columns = {
            "attitude": (5, imu.turn.as_quat()),
            "imu": (1, np.c_[imu.rates, noisy(imu.force, "imu", math.sqrt(RATE)), imu.turn.as_quat()]),
            "gps": (
                10,
                np.c_[place / [_NORTH_DEGREE, _EAST_DEGREE, -1] + [45, 7, 200], noisy(gps.speed, "gps_velocity")],
            ),
            "flow": (5, np.c_[noisy(flow.flow, "flow"), flow.rates[:, :2]]),
            "baro": (5, 101325.0 * (1.0 + noisy(baro.ned[:, 2:], "baro") / 44330.8) ** 5.25588),
            "range": (5, noisy(echo.distance[:, None], "range")),
            "onboard": (5, np.c_[imu.ned, imu.speed]),
        }
        for index, time in enumerate(times.tolist()):
            for name, (every, values) in columns.items():
                if index % every == 0:
                    yield time, name, values[index].tolist()


def readings(*flight, **options):
    for time, name, v in samples(*flight, **options):
        if name == "imu":
            attitude = Rotation.from_matrix(ENU_FROM_NED @ Rotation.from_quat(v[6:]).as_matrix() @ FLU_FROM_FRD)
            yield Inertial(time, attitude.as_quat(), FLU_FROM_FRD @ v[:3], FLU_FROM_FRD @ v[3:6])
        elif name == "gps":
            yield from (GpsFix(time, *v[:3]), GpsVelocity(time, ENU_FROM_NED @ v[3:]))
        elif name == "flow":
            yield Flow(time, 0.1, 0.1 * np.array([v[0], -v[1]]), 0.1 * np.array([v[2], -v[3]]), 1.0)
        elif name in ("baro", "range"):
            yield (Pressure if name == "baro" else Range)(time, v[0])


def write_bag(path, rows, clock=EPOCH):
    """A row is a reading, or its topic, time of recording and reading. Stamps count from `clock`."""
    bag = BagWriter(path)
    for row in rows:
        topic, time, reading = (TOPICS[type(row)], row.stamp, row) if type(row) in TOPICS else row
        bag.write(topic, EPOCH + time, message_from(reading._replace(stamp=clock + reading.stamp), bag))
    bag.close()
    return path


def write_bin(path, rows, modern=True):
    """The fields that Alight reads, of ArduCopter 4.6 with two of each sensor, or of 3.3."""
    layouts = {
        "imu": ("IMU", "I", "ffffff", "GyrX,GyrY,GyrZ,AccX,AccY,AccZ"),
        "attitude": ("ATT", "", "fff", "Yaw,Pitch,Roll"),
        "gps": ("GPS", "I", "BLLefff", "Status,Lat,Lng,Alt,Spd,GCrs,VZ"),
        "flow": ("OF", "", "Bffff", "Qual,flowX,flowY,bodyX,bodyY"),
        "baro": ("BARO", "I", "f", "Press"),
        "range": ("RFND", "Instance", *(("CBB", "Dist,Stat,Orient") if modern else ("CC", "Dist1,Dist2"))),
        "onboard": ("XKF1" if modern else "EKF1", "C", "ffffff", "PN,PE,PD,VN,VE,VD"),
    }
    packers = {}
    with path.open("wb") as file:
        for number, (name, (label, instance, codes, columns)) in enumerate(layouts.items()):
            twin = modern and instance
            codes, columns = (
                (f"QB{codes}", f"TimeUS,{instance},{columns}") if twin else (f"Q{codes}", f"TimeUS,{columns}")
            )
            packer = struct.Struct("<" + codes.translate(str.maketrans("LeC", "iiH")))
            packers[name] = bytes([0xA3, 0x95, number]), packer, ([0], [1]) if twin else ([],)
            texts = (each.encode() for each in (label, codes, columns))
            file.write(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, packer.size + 3, *texts))
        for time, name, v in rows:
            if name == "attitude":
                v = Rotation.from_quat(v).as_euler("ZYX", degrees=True)
            elif name == "gps":
                course = math.degrees(math.atan2(v[4], v[3])) % 360.0
                v = 3, round(v[0] * 1e7), round(v[1] * 1e7), round(v[2] * 100), math.hypot(*v[3:5]), course, v[5]
            elif name == "range":
                v = (round(v[0] * 100), 4, 25) if modern else (round(v[0] * 100), 0)
            else:
                v = [255, *v] if name == "flow" else v[:6]
            head, packer, instances = packers[name]
            for instance in instances:  # the second of each is dead
                values = [0] * len(v) if instance == [1] else v
                file.write(head + packer.pack(round((BOOT + time) * 1e6), *instance, *values))
    return path


def write_ulog(path, rows, modern=True):
    """The fields that Alight reads, of PX4 1.16 or of 1.11."""
    place = (
        "double latitude_deg;double longitude_deg;double altitude_msl_m"
        if modern
        else "int32_t lat;int32_t lon;int32_t alt"
    )
    flow = (
        "vehicle_optical_flow:float[2] pixel_flow;float[2] delta_angle;"
        "uint32_t integration_timespan_us;float distance_m"
        if modern
        else "optical_flow:float pixel_flow_x_integral;float pixel_flow_y_integral;float gyro_x_rate_integral;"
        "float gyro_y_rate_integral;uint32_t integration_timespan;float ground_distance_m"
    )
    layouts = {
        "imu": ("6f", "sensor_combined:float[3] gyro_rad;float[3] accelerometer_m_s2"),
        "attitude": ("4f", "vehicle_attitude:float[4] q"),
        "gps": (
            "3d6fB" if modern else "3i6fB",
            f"vehicle_gps_position:{place};float vel_n_m_s;float vel_e_m_s;float vel_d_m_s;"
            "float eph;float epv;float s_variance_m_s;uint8_t fix_type",
        ),
        "flow": ("4fIfB", f"{flow};uint8_t quality"),
        "baro": ("f", "vehicle_air_data:float baro_pressure_pa"),
        "range": (
            "3fB",
            "distance_sensor:float current_distance;float min_distance;float max_distance;uint8_t orientation",
        ),
        "onboard": (
            "6f4B",
            "vehicle_local_position:float x;float y;float z;float vx;float vy;float vz;"
            "bool xy_valid;bool z_valid;bool v_xy_valid;bool v_z_valid",
        ),
    }
    with path.open("wb") as file:

        def write(kind, body):
            file.write(struct.pack("<Hc", len(body), kind) + body)

        file.write(b"ULog\x01\x12\x35\x01" + struct.pack("<Q", round(BOOT * 1e6)))
        for _, layout in layouts.values():
            write(b"F", layout.replace(":", ":uint64_t timestamp;").encode() + b";")
        write(b"P", b"\x14float EKF2_GPS_DELAY" + struct.pack("<f", 150.0))
        for number, (_, layout) in enumerate(layouts.values()):
            write(b"A", struct.pack("<BH", 0, number) + layout.partition(":")[0].encode())
        for time, name, v in rows:
            if name == "gps":
                v = [*(v[:3] if modern else map(round, np.multiply(v[:3], [1e7, 1e7, 1e3]))), *v[3:], 0, 0, 0, 3]
            elif name == "flow":
                v = [*(0.1 * each for each in v), 100_000, -1.0, 255]
            else:
                v = {"attitude": [v[-1], *v[:3]], "range": [*v, 0.1, 40, 25], "onboard": [*v, 1, 1, 1, 1]}.get(
                    name, v[:6]
                )
            stamp = round((BOOT + time) * 1e6)
            write(b"D", struct.pack(f"<HQ{layouts[name][0]}", list(layouts).index(name), stamp, *v))
    return path
