"""The mission with the real bridge, where it leaves the landing to the autopilot's own precision landing."""

import pytest
from support.rig import Rig, both_firmwares
from support.scenes import track_at

from alight.core.records import Goal, MissionStatus, Request
from alight.mission.cockpit import Cockpit
from alight.mission.landing import Landing
from alight.mission.settings import MissionSettings


class RigCockpit(Cockpit):
    """The pad is always in sight below. `script` is called with the vehicle at each step of the hand-over."""

    def __init__(self, rig, script=lambda vehicle: None):
        self.rig, self.phases, self.goals, self._script = rig, [], set(), script

    def fly(self):
        return Landing(self, MissionSettings(guidance="autopilot", home=(0.0, 0.0, 1.0), rate=50.0)).run()

    def now(self):
        return self.rig.now

    def wait(self, duration):
        assert self.rig.now < 200.0, "the mission never ends"
        if self.phases[-1] == "HAND_OVER":
            self._script(self.rig.vehicle)
        self.rig.run(duration)
        self.state, self.status, self.track = self.rig.bridge.autopilot.state, self.rig.status, track_at(self.now())
        return True

    def send(self, record):
        if isinstance(record, Request):
            self.rig.bridge.observe_request(self.now(), record)
        elif isinstance(record, MissionStatus):
            self.phases.append(record.state)
        elif isinstance(record, Goal):
            self.goals.add(self.phases[-1])


@both_firmwares
def test_the_autopilot_lands_and_disarms_by_itself(firmware):
    cockpit = RigCockpit(Rig(firmware))
    status, vehicle = cockpit.fly(), cockpit.rig.vehicle
    assert cockpit.phases == ["TAKE_OFF", "GO_HOME", "SEARCH", "HAND_OVER", "landed"]
    assert (status.attempts, vehicle.armed, vehicle.position[2]) == (1, False, 0.0)
    assert vehicle.sent("mode", "disarm") == [vehicle.offboard_mode, vehicle.precision_mode]
    assert "HAND_OVER" not in cockpit.goals


@both_firmwares
@pytest.mark.parametrize("mode", ["pilot_mode", "hold_mode"])
@pytest.mark.parametrize("height", [5.0, 3.0], ids=["at once", "on the way down"])
def test_a_mode_change_ends_the_mission_and_is_not_undone(firmware, mode, height):
    def interrupt(vehicle):
        if vehicle.position[2] <= height and not interrupted:
            interrupted.append(vehicle.now)
            vehicle.switch(getattr(vehicle, mode))

    interrupted, rig = [], Rig(firmware, height=5.0)
    assert RigCockpit(rig, interrupt).fly().state == "released"
    assert rig.run(5.0).vehicle.sent("mode", "disarm", since=interrupted[0]) == []
    assert rig.vehicle.mode == getattr(rig.vehicle, mode)


@both_firmwares
def test_a_lost_request_for_the_landing_is_repeated(firmware):
    rig = Rig(firmware, height=3.0).following()
    rig.vehicle.losses["mode"] = 1
    assert RigCockpit(rig).fly().state == "landed"
    assert rig.vehicle.sent("mode")[1:] == [rig.vehicle.precision_mode] * 2


@both_firmwares
def test_a_landing_that_the_autopilot_does_not_notice_is_never_ended_by_a_forced_disarm(firmware):
    def notice_late(vehicle):
        vehicle.detects_landing = vehicle.now > 130.0

    rig = Rig(firmware, height=1.0)
    assert RigCockpit(rig, notice_late).fly().stamp > 130.0
    assert rig.vehicle.sent("disarm") == []
