"""A spare print of the pad's largest marker, left lying on the ground."""

from __future__ import annotations

import math

import numpy as np

from alight.core.body import Body
from alight.core.frames import Array, from_euler, length, yaw_of
from alight.perception.pad import Pad, PadMarker
from alight.sim.render import Texture, board_texture

_SHEET = 1.25  # its side, over the marker's
_LEAD = 1.0  # s until the deck passes it


def lay_decoy(pad: Pad, deck: Body, deck_size: float, gap: Array) -> tuple[Body, Texture]:
    """Lay it beside the deck's way. `gap` is as long as the ground between them, and gives its side and its turn."""
    largest = max(pad.markers, key=lambda marker: marker.size)
    marker = PadMarker(id=largest.id, size=largest.size)
    sheet = pad.model_copy(update={"size": _SHEET * largest.size, "markers": (marker,)})
    aside = math.copysign((deck_size + sheet.size) / 2.0 + length(gap), gap[1])
    position = deck.position + _LEAD * deck.velocity + aside * from_euler(yaw=yaw_of(deck.rotation))[:, 1]
    turn = from_euler(yaw=math.atan2(gap[1], gap[0]))
    return Body(np.append(position[:2], 0.0), turn, np.zeros(3), np.zeros(3)), board_texture(sheet)
