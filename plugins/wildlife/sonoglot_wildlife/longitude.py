"""The Echo Meter's longitude in `wamd`."""

import math
from collections.abc import Mapping
from datetime import datetime

from sonoglot import Recording
from sonoglot.plugin import Context
from sonoglot_wildlife import wamd
from sonoglot_wildlife.fields import POSITION
from sonoglot_wildlife.spelling import Fix

_MODEL = "Echo Meter"
_ZONE_REACH_DEGREES = 50  # how far from its meridian a time zone is in use


def may_lack_sign(fix: Fix, texts: Mapping[int, str]) -> bool:
    return not fix.lettered and fix.position[1] > 0 and texts.get(wamd.MODEL, "").startswith(_MODEL)


def _zone_allows(longitude: float, time: str) -> bool:
    try:
        offset = datetime.fromisoformat(time).utcoffset()
    except ValueError:
        return True
    if offset is None:
        return True
    meridian = offset.total_seconds() / 3600 * 15
    return abs((longitude - meridian + 180) % 360 - 180) <= _ZONE_REACH_DEGREES


def signed(
    position: tuple[float, float],
    texts: Mapping[int, str],
    recording: Recording,
    context: Context[None],
) -> tuple[float, float]:
    """Some versions write a western longitude in `wamd` without its sign."""
    latitude, longitude = position
    fault = f"the Echo Meter wrote the longitude in wamd without a sign ({longitude})"
    if known := recording.metadata.get_as(POSITION, tuple):
        if not math.isclose(known[1], -longitude, abs_tol=1e-4):
            return position
        context.warn("position-sign", f"{fault}. GUANO's {known[1]} is used.", POSITION)
        return latitude, -longitude
    east, west = (_zone_allows(one, texts.get(wamd.TIME, "")) for one in (longitude, -longitude))
    if west and not east:
        context.warn("position-sign", f"{fault}. Its time zone shows that it is west.", POSITION)
        return latitude, -longitude
    if west:
        message = f"{fault}. It is taken as east; if the site is west, set {POSITION}."
        context.warn("position-sign", message, POSITION)
    return position
