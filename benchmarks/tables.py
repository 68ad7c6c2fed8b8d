"""Every table on the results pages."""

from benchmarks.needs import FIRMWARES, GAZEBO, HISTORY, ROS, library, real_data
from benchmarks.table import Table

_ONE_PROCESS = "Simulated in MuJoCo with the built-in autopilot, in one process."
_NODES = "Simulated in MuJoCo with the built-in autopilot, under roslaunch."
_SITL = "with PX4 and ArduCopter in SITL, under roslaunch and through MAVROS."
_DIRECT = "Simulated in MuJoCo with PX4 and ArduCopter in SITL, in lock-step over MAVLink, without ROS."
_FED = "The nodes run under roslaunch, on a simulated hover that MuJoCo and the built-in autopilot flew beforehand."
_LOGS = real_data("flights/quad_flow.bag", "flights/log171.bin")
_DETECTORS = tuple(library(module, "pip install '.[bench]'") for module in ("nanofractal", "pupil_apriltags"))
_PYTEST = library("pytest", "pip install pytest")  # test/support imports it

_TABLES = (
    Table("landings", "The shipped scenarios", "landings.landings", 50, _ONE_PROCESS),
    Table("fleet", "Another drone for each seed", "fleet.fleet", 100, _ONE_PROCESS),
    Table("fleet-ibvs", "The same by IBVS", "fleet.ibvs", 50, _ONE_PROCESS),
    Table("learning", "What is learnt of them, beside the truth", "fleet.learning", 100, _ONE_PROCESS),
    Table("drones", "Drones that the gains do not suit", "fleet.drones", 10, _ONE_PROCESS),
    Table("turned-camera", "A camera at the wrong quarter turn", "fleet.turned_camera", 20, _ONE_PROCESS),
    Table("late-frames", "Late and lost frames", "landings.late_frames", 50, _ONE_PROCESS),
    Table("light", "The profile for a small computer", "landings.light", 10, _ONE_PROCESS),
    Table("laws", "Alight's laws beside the theses'", "landings.laws", 10, _ONE_PROCESS),
    Table("envelope", "Speed, wind and delay, until it fails", "envelope.measure", 10, _ONE_PROCESS),
    Table("faults", "Each fault at a random moment", "faults.measure", 20, _ONE_PROCESS),
    Table("two-faults", "The fleet, with two faults of any kind", "safety.two_faults", 500, _ONE_PROCESS),
    Table("tour", "The fifteen-task mission", "tour.measure", 20, _ONE_PROCESS),
    Table("indoor", "Flying by laser, sonar and barometer", "indoor.measure", 20, _ONE_PROCESS),
    Table("tuning", "Steps with default and tuned gains", "tuning.measure", 10, _ONE_PROCESS),
    Table("crazyflie", "Landing before a marker", "landings.crazyflie", 100, _ONE_PROCESS),
    Table(
        "crazyflie-link",
        "The Crazyflie's bridge, with faults",
        "crazyflie.measure",
        10,
        "Simulated in MuJoCo, with the built-in autopilot's loops behind real cflib, on protocols 12 and 7 in turn.",
        (library("cflib", "scripts/setup crazyflie"),),
    ),
    Table("parrot", "The tour through the Parrot bridge", "nodes.parrot", 3, _NODES, (ROS,)),
    Table(
        "worlds",
        "MuJoCo beside Gazebo",
        "landings.worlds",
        10,
        "Simulated in MuJoCo and in Gazebo with the built-in autopilot, in one process.",
        (GAZEBO,),
    ),
    Table("nodes", "Through the real nodes", "nodes.builtin", 10, _NODES, (ROS,)),
    Table("firmwares", "Real firmwares", "nodes.firmwares", 5, f"Simulated in MuJoCo {_SITL}", (ROS, *FIRMWARES)),
    Table("firmwares-direct", "Real firmwares, without ROS", "firmwares.direct", 20, _DIRECT, FIRMWARES),
    Table("firmwares-slow", "Real firmwares on a slow drone", "firmwares.slow", 5, _DIRECT, FIRMWARES),
    Table("link-loss", "The link lost over a moving deck", "safety.link_loss", 30, _DIRECT, FIRMWARES),
    Table("starts", "The pilot's ways to start and to end a landing", "firmwares.starts", 2, _DIRECT, FIRMWARES),
    Table(
        "airframes",
        "The firmwares' own airframes, through `alight onboard`",
        "airframes.measure",
        5,
        "Simulated by each firmware's own physics, on the wall clock, with `alight onboard --camera simulated`.",
        FIRMWARES,
    ),
    Table(
        "ground-station",
        "ArduCopter, with MAVProxy on the same link",
        "airframes.with_mavproxy",
        5,
        "Simulated by ArduCopter's own physics, on the wall clock, with `alight onboard --camera simulated`.",
        (*FIRMWARES, library("MAVProxy", "pip install MAVProxy")),
    ),
    Table(
        "firmwares-gazebo",
        "Real firmwares in Gazebo",
        "nodes.firmwares_in_gazebo",
        5,
        f"Simulated in Gazebo {_SITL}",
        (ROS, GAZEBO, *FIRMWARES),
    ),
    Table(
        "precision-landing",
        "Beside the firmwares' own landing",
        "nodes.precision_landing",
        5,
        f"Simulated in MuJoCo {_SITL}",
        (ROS, *FIRMWARES),
    ),
    Table("cpu", "The flight stack's share of a core", "stack.measure", 3, _ONE_PROCESS, (HISTORY,), timed=True),
    Table(
        "simulator", "The simulator's speed and memory", "simulation.measure", 10, _ONE_PROCESS, (HISTORY,), timed=True
    ),
    Table("latency", "From an image to a setpoint", "latency.measure", 0, _FED, (ROS,), timed=True),
    Table("footprint", "The on-board nodes' memory together", "footprint.measure", 0, _FED, (ROS, HISTORY)),
    Table("memory", "Each node's memory over an hour", "memory.measure", 0, _FED, (ROS,), timed=True),
    Table(
        "detection",
        "Tracking beside ArUco Nano, OpenCV and AprilTag 3",
        "detection.measure",
        0,
        "The frames are of one simulated flight of `rover-fast`, seed 1000, in MuJoCo with the built-in autopilot.",
        _DETECTORS,
        timed=True,
    ),
    Table(
        "search",
        "The thorough search beside OpenCV's",
        "detection.photographs",
        0,
        "The photographs are real.",
        (*_DETECTORS, real_data("markers")),
        timed=True,
    ),
    Table(
        "estimator",
        "The state estimator's errors and cost",
        "estimator.measure",
        10,
        "The seeds are for the rows with simulated sensors. The other rows replay real logs, with default settings.",
        (_LOGS, _PYTEST),
        timed=True,
    ),
    Table(
        "laser",
        "The laser localiser beside ICP",
        "localization.measure",
        3,
        "The scans are real. The odometry is simulated, and the seed draws its drift.",
        (real_data("laser/intel_survey.bag", "laser/intel_run.bag"),),
        timed=True,
    ),
    Table("replay", "The speed of `alight replay`", "replay.speed", 0, "The logs are real.", (_LOGS,), timed=True),
    Table(
        "replay-memory",
        "Its memory on short and long logs",
        "replay.memory",
        0,
        "The logs are generated from simulated sensors.",
        timed=True,
    ),
)
TABLES = {table.name: table for table in _TABLES}
