"""The report's table of what a flight learnt."""

from __future__ import annotations

from typing import Iterator

from alight.logs.learnt import RESPONSES, Learnt


def learnt_rows(learnt: Learnt) -> Iterator[tuple[str, str]]:
    for name in RESPONSES:
        if fit := learnt.get(name):
            times = f"{_ms(fit['delay_s'])} of delay, then a lag of {_ms(fit['lag_s'])}"
            yield f"From command to {name}", f"{times} (confidence {fit['confidence']:.2f})"
    if "hover" in (thrust := learnt.get("thrust", {})):
        yield "Hover thrust", f"{thrust['hover']:.2f} of the full thrust"
    if states := learnt.get("states"):
        yield "States", f"{states['rate_hz']:.0f} Hz, {_ms(states['age_s'])} old on arrival"
    if learnt.get("back_off", 1.0) < 1.0:
        yield "Oscillation", f"it swung, and the gains were cut to {100 * learnt['back_off']:.0f} %"
    if camera := learnt.get("camera"):
        yield "Frames", f"{camera['rate_hz']:.0f} Hz, {_ms(camera['latency_s'])} old on arrival"
        yield "Frames' stamps", f"{_ms(camera['delay_s'])} late"
        yield "Rolling shutter", f"{_ms(camera['readout_s'])} for one focal length of rows"
        angles = ", ".join(f"{angle:.1f}°" for angle in camera["mount_error_deg"])
        turn = f"turned by {camera['turn_deg']:g}° from its setting" if camera["turn_deg"] else ""
        yield "Camera's mount", turn or f"off by {angles} about the forward, left and up axes"
    if pad := learnt.get("pad"):
        size = f"flown as {100 * pad['print_scale']:.0f} % of its file's size, which a flight shows only roughly"
        yield "Pad", f"on a slope of {pad['slope_deg']:.1f}°, and {size}"


def _ms(seconds: float) -> str:
    return f"{round(1e3 * seconds)} ms"
