"""A user's own catkin workspace, built by `catkin_make install` from a copy of the sources with one stage added."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from alight.ros.sim.launcher import private_master

ROOT = Path(__file__).parents[2]
SOURCES = ("cmake", "config", "gazebo", "launch", "models", "msg", "src", "srv", "worlds", "test/ros")
IMPORT = "from alight.estimation.softener import SoftenerSettings"
REGISTRATION = 'softener: SoftenerSettings = stage("softener", "estimation.softener.Softener", SoftenerSettings(), "")'
SHORT = "start=air flight.mission.home=[4,0,3] flight.softener.frames=3"


class Workspace:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "src" / "alight"
        for name in SOURCES:
            shutil.copytree(ROOT / name, self.package / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("CMakeLists.txt", "package.xml", "setup.py"):
            shutil.copy(ROOT / name, self.package)

    def run(self, space, *command):
        """Run a command as a user would after sourcing the space, without this checkout's catkin build."""
        self.port, environment = private_master()
        kept = {name: value for name, value in environment.items() if str(ROOT) not in value}
        kept.update({name: environment[name] for name in ("PATH", "ROS_ETC_DIR")}, ROS_HOME=str(self.folder))
        kept["PATH"] = os.pathsep.join(path for path in kept["PATH"].split(os.pathsep) if "devel" not in path)
        setup = self.folder / space / "setup.bash" if space else "/opt/ros/noetic/setup.bash"
        words = [word.format(port=self.port) for word in command]
        script = '[ ! -f "$0" ] || source "$0" --; exec "$@"'
        return subprocess.run(
            ["bash", "-c", script, setup, *words],
            cwd=self.folder,
            env=kept,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def build(self, python, *targets):
        built = self.run("", "catkin_make", *targets, f"-DPYTHON_EXECUTABLE={python}")
        assert built.returncode == 0, built.stdout
        return built.stdout

    def launch(self, space, *arguments):
        return self.run(space, "roslaunch", "--port", "{port}", "--skip-log-check", "alight", "sim.launch", *arguments)


@pytest.fixture(scope="module")
def workspace(ros, tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("workspace"))
    source = workspace.package / "src" / "alight"
    shutil.copy(ROOT / "test" / "support" / "added_stage.py", source / "estimation" / "softener.py")
    text = (source / "mission" / "settings.py").read_text(encoding="utf-8")
    text = text.replace("\nfrom alight.", f"\n{IMPORT}\nfrom alight.", 1)
    text = text.replace("    snapshot_rate:", f"    {REGISTRATION}\n    snapshot_rate:")
    (source / "mission" / "settings.py").write_text(text, encoding="utf-8")
    workspace.build(sys.executable, "install")
    return workspace


def test_the_install_space_lands_and_writes_its_report_without_the_sources(workspace):
    hidden = workspace.package.rename(workspace.folder / "hidden")
    try:
        flown = workspace.launch("install", "scenario:=calm", f"set:={SHORT}", "out:=installed")
    finally:
        hidden.rename(workspace.package)

    assert (workspace.folder / "installed" / "report.html").exists(), flown.stdout
    assert json.loads((workspace.folder / "installed" / "result.json").read_text())["outcome"] == "landed"


def test_the_added_stage_runs_in_one_process(workspace):
    changes = [word for change in SHORT.split() for word in ("--set", change)]
    flown = workspace.run("devel", "alight", "fly", "calm", *changes, "--out", "alone")
    listed = workspace.run("devel", "alight", "topics")

    assert flown.returncode == 0, flown.stdout
    assert b'{"control": {"yaw": {"kp": 1.5}}}' in (workspace.folder / "alone" / "flight.bag").read_bytes()
    assert re.search(r"`alight/change`.*`softener`", listed.stdout)


def test_the_added_stage_runs_under_rostest(workspace):
    tested = workspace.run("devel", "rostest", "alight", "added_stage.test", f"set:={SHORT}")

    assert "RESULT: SUCCESS" in tested.stdout and "TESTS: 1" in tested.stdout, tested.stdout


def test_without_the_libraries_the_build_the_nodes_and_the_command_say_how_to_get_them(ros, tmp_path):
    workspace = Workspace(tmp_path)
    bare = tmp_path / "bare"
    subprocess.run([sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", bare], check=True)
    fix = f"{bare}/bin/python -m pip install -r {workspace.package}/config/requirements-ros.txt"

    outputs = [
        workspace.build(bare / "bin" / "python"),
        workspace.launch("devel").stdout,
        workspace.run("devel", "alight", "fly").stdout,
    ]

    for output in outputs:
        assert fix in " ".join(output.split()) and "Traceback" not in output, output


def test_the_requirements_for_a_workspace_are_those_of_the_pip_package():
    project = re.search(r"^dependencies = \[(.*?)^\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M)[1]
    lines = (ROOT / "config" / "requirements-ros.txt").read_text().splitlines()

    assert {line.partition(",<")[0] for line in lines if line[0] != "#"} == set(re.findall(r'"(.+)"', project))


def test_the_manifest_names_every_ros_package_that_the_nodes_import(ros):
    named = {each.text for each in ElementTree.parse(ROOT / "package.xml").getroot() if each.tag.endswith("depend")}
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "src" / "alight" / "ros").rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) (\w+)(?:[\w.]* import|$)", source, re.M))
    of_ros = {name for name in imported if re.search(r"^ros|_ros$|_msgs$|_srvs$|^genpy$|^cv_bridge$|^dynamic_", name)}

    assert {"rospy", "mavros_msgs"} <= of_ros
    assert of_ros - {name.replace("python3-", "") for name in named} == set()
