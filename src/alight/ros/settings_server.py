"""The one owner of the flight settings under ROS. It takes changes from rqt and from missions, and saves them."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

import rospy
from dynamic_reconfigure.encoding import encode_description
from dynamic_reconfigure.server import Server
from std_msgs.msg import String
from std_srvs.srv import Trigger

from alight.core import topics
from alight.core.documents import Parser
from alight.core.errors import InputError, quote
from alight.core.records import Change
from alight.core.settings import option
from alight.mission.settings import FlightSettings
from alight.mission.tunable import changed, differences, save
from alight.ros.node import Node
from alight.ros.sliders import Panel, panels

_SAVING = {
    "save": option(False, "Tick to write the settings to a new config file."),
    "outcome": option("", "The file that was last written, or why none was."),
}


class PanelServer(Server):
    """Hands each request to `request`, and shows only what it is then told to. The plain Server would clamp it."""

    type: Panel  # the Server's name for it

    def __init__(self, path: tuple[str, ...], panel: Panel, request: Callable[[dict[str, Any]], None]) -> None:
        self._request = request
        super().__init__(panel, self._true_values, rospy.resolve_name("/".join((topics.TUNING, *path))))

    def update_configuration(self, changes: dict[str, Any]) -> Any:
        self._request({name: value for name, value in changes.items() if name != "groups"})
        return super().update_configuration({})  # after a refusal too, so that the slider springs back

    def show(self, panel: Panel) -> None:
        if panel.values != self.type.values:
            self.type = panel
            self.descr_topic.publish(encode_description(panel))
            super().update_configuration({})

    def _true_values(self, config: Any, level: int) -> Any:
        """Overrule whatever was clamped, or left on the parameter server by an earlier flight."""
        config.update(self.type.values)
        return config


class SettingsServer:
    def __init__(self, node: Node, settings: FlightSettings) -> None:
        self._lock = node.lock
        self._first = self._settings = settings
        self._publisher = rospy.Publisher(topics.SETTINGS, String, queue_size=100, latch=True)
        self._publisher.publish(settings.model_dump_json())
        with self._lock:
            node.subscribe(topics.CHANGE, self._on_change, queue=100)
            self._servers = {
                path: PanelServer(path, panel, partial(self._on_slider, path))
                for path, panel in panels(settings, settings)
            }
            self._saving = PanelServer(("file",), _saving_panel(""), self._on_tick)
            rospy.Service(topics.SAVE_SETTINGS, Trigger, self._on_save)

    def _on_slider(self, path: tuple[str, ...], values: dict[str, Any]) -> None:
        for name in reversed(path):
            values = {name: values}
        self._apply(values)

    def _on_change(self, change: Change) -> None:
        try:
            values = Parser(topics.CHANGE.name, numbered=False).parse(change.settings)
            if not isinstance(values, dict):
                raise InputError(f"{topics.CHANGE.name}: it holds {quote(values)}. Send keys and their values.")
        except InputError as error:
            _refuse(error)
        else:
            self._apply(values)

    def _apply(self, values: dict[str, Any]) -> None:
        with self._lock:
            try:
                before, self._settings = self._settings, changed(self._settings, values)
            except InputError as error:
                _refuse(error)
                return
            if lines := differences(before, self._settings):
                self._publisher.publish(self._settings.model_dump_json())
                rospy.loginfo("Changed %s", "; ".join(lines))
                for path, panel in panels(self._settings, self._first):
                    self._servers[path].show(panel)

    def _on_tick(self, values: dict[str, Any]) -> None:
        if values.get("save") is True:
            self._on_save()

    def _on_save(self, _: Any = None) -> tuple[bool, str]:
        settings = self._settings  # without the lock, so that a slow disk holds nothing up
        try:
            saved, outcome = True, str(save(settings, self._first, Path.cwd(), time.strftime("tuned-%Y-%m-%d-%H%M%S")))
            rospy.loginfo("Saved the settings as %s", outcome)
        except OSError as error:
            saved, outcome = False, f"The settings were not saved ({error}). Free the disk, or make it writable."
            rospy.logerr("%s", outcome)
        with self._lock:
            self._saving.show(_saving_panel(outcome))
        return saved, outcome


def _saving_panel(outcome: str) -> Panel:
    return Panel(_SAVING, {"save": False, "outcome": outcome}, {"save": False, "outcome": ""})


def _refuse(error: InputError) -> None:
    rospy.logerr("Refused, and the settings stay as they were: %s", error)
