"""The direct link, in lock-step with a stand-in that speaks MAVLink."""

from support.mavlink_peer import DT, Peer

from alight.core.records import VehicleStatus
from alight.mission.settings import load_settings
from alight.runtime.mavlink.vehicle import MavlinkVehicle


class DirectRig:
    """`records` has all that the link gave. `others` are more peers on the same line."""

    def __init__(self, firmware, *assignments, height=0.0, slow=False):
        self.peer, self.others, self.records, self.now = Peer(firmware, height), [], [], 0.0
        self.link = MavlinkVehicle(load_settings(assignments=assignments), self.peer, slow)

    def given(self, kind):
        return [record for record in self.records if type(record) is kind]

    @property
    def status(self):
        return self.given(VehicleStatus)[-1]

    def send(self, kind, *fields, **more):
        self.link.companion.receive(self.now, kind(self.now, *fields, **more))
        return self

    def run(self, seconds):
        for _ in range(round(seconds / DT)):
            self.now += DT
            self.records += self.link.feed(self.now, b"".join(peer.step() for peer in (self.peer, *self.others)))
            self.records += self.link.step(self.now)
        return self

    def ready(self):
        assert not self.run(3.0).link.autopilot.missing(self.now)
        return self
