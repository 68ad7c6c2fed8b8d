"""Judging rates, clocks and the camera's delay."""

from __future__ import annotations

from statistics import median
from typing import Sequence

import numpy as np

from alight.tools.preflight.finding import Finding, failed, judged, milliseconds, passed, unmeasured
from alight.tools.preflight.survey import Arrival, Survey

_MAX_LEAD = 0.02  # s: a stamp further in the future is from another clock
_MAX_AGE = 1.0  # s: and so is an older one
_MAX_SYNC_ERROR = 0.01  # s
_MAVROS_MAX_ROUND_TRIP = 10  # ms: the default, beyond which it discards an exchange


def rate(item: str, count: int, duration: float, least: float, fix: str) -> Finding:
    if not count or duration <= 0.0:
        return failed(item, "None came.", fix)
    return judged(item, count / duration >= least, f"{count / duration:.1f} Hz; {least:g} are needed.", fix)


def age(arrivals: Sequence[Arrival]) -> float:
    """Return the median of arrival less stamp."""
    return median(arrival.received - arrival.stamp for arrival in arrivals)


def clock(item: str, arrivals: Sequence[Arrival], fix: str) -> Finding:
    if not arrivals:
        return unmeasured(item, "No stamps came.", "Fix their rate first.")
    stamps, behind = np.array([arrival.stamp for arrival in arrivals]), age(arrivals)
    if not stamps.all():
        return failed(item, "Stamps are zero.", fix)
    if stalls := int((np.diff(stamps) <= 0.0).sum()):
        return failed(item, f"{stalls} of {len(stamps)} stamps repeat or go backwards.", fix)
    if not -_MAX_LEAD <= behind <= _MAX_AGE:
        side = "behind" if behind > 0.0 else "ahead of"
        return failed(item, f"Stamps are {abs(behind):.2f} s {side} this computer's clock.", fix)
    return passed(item, f"Stamps rise, and are {milliseconds(behind)} old on arrival.")


def time_sync(survey: Survey) -> Finding:
    item, mode = "time sync", survey.mavros.get("time/timesync_mode", "MAVLINK")
    if mode == "PASSTHROUGH" and survey.simulated_time:
        return passed(item, "The firmware runs on the simulated clock.")
    if mode != "MAVLINK":
        return failed(item, f"MAVROS's timesync_mode is {mode}.", "Set it to MAVLINK, as config/mavros.yaml does.")
    if not survey.exchanges:
        fix = "Check the wire to the autopilot's RX pin."
        fix += " Set MAVROS's conn/timesync_rate to 10." if survey.under_ros else ""
        return failed(item, "The autopilot answers no time-sync request.", fix)
    trip = median(exchange.round_trip for exchange in survey.exchanges)
    limit = survey.mavros.get("time/max_rtt_sample", _MAVROS_MAX_ROUND_TRIP) / 1000.0
    if not survey.under_ros:
        limit = trip + 1e-6  # it goes by the quickest
    errors = [abs(exchange.error) for exchange in survey.exchanges if exchange.round_trip < limit]
    if not errors:
        detail = f"A round trip takes {milliseconds(trip)}, and MAVROS uses none above {milliseconds(limit)}."
        return failed(item, detail, "Raise the baud rate, or MAVROS's time/max_rtt_sample.")
    detail = f"The clocks agree within {milliseconds(median(errors))}; a round trip takes {milliseconds(trip)}."
    fix = "Wait half a minute for MAVROS to settle, and keep NTP from stepping this computer's clock."
    fix = fix if survey.under_ros else "Raise the baud rate, or free the CPU."
    return judged(item, median(errors) <= _MAX_SYNC_ERROR, detail, fix)


def camera_delay(arrivals: Sequence[Arrival], stamp_error: float | None) -> float | None:
    """Return the time from exposure to arrival, or None where the stamps are of no use."""
    if clock("", arrivals, "").status != "pass":
        return None
    return age(arrivals) + (stamp_error or 0.0)


def delay(seconds: float | None, from_exposure: bool, lost_after: float) -> Finding:
    if seconds is None:
        return unmeasured("camera delay", "There are no stamps to trust.", "Fix the images and their clock first.")
    limit = lost_after / 2.0  # the rest is for detection, and for a frame that misses the pad
    span = "exposure" if from_exposure else "stamp"
    detail = f"{milliseconds(seconds)} from {span} to arrival; up to {milliseconds(limit)} will do."
    return judged("camera delay", seconds <= limit, detail, "Use smaller or uncompressed images, and free the CPU.")
