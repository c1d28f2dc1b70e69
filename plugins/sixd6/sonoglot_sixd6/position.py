"""The headers' latitude and longitude as numbers.

The specification says only that they are text. Those spellings are read that leave no doubt.
"""

import re

_DEGREES = r"([+-]?\d{1,3}(?:\.\d+)?)°?"
_NMEA = r"(\d{2,3})(\d\d\.\d+)"
_SEXAGESIMAL = r"(\d{1,3})[° ] *(\d\d?(?:\.\d+)?)(?:[' ] *(?:(\d\d?(?:\.\d+)?)\"?)?)?"


def _angle(text: str, hemispheres: str, limit: int) -> float | None:
    text = text.strip().upper()
    letters = [letter for letter in text if letter in hemispheres]
    number = text.strip(hemispheres + ", ")
    spellings = (_DEGREES, _SEXAGESIMAL, _NMEA) if letters else (_DEGREES,)
    match = next(filter(None, (re.fullmatch(one, number, re.ASCII) for one in spellings)), None)
    if not match or len(letters) + number.startswith("-") > 1:
        return None
    degrees, *parts = (float(part) for part in match.groups() if part)
    angle = degrees + sum(part / 60**place for place, part in enumerate(parts, 1))
    if abs(angle) > limit or any(part >= 60 for part in parts):
        return None
    angle = round(angle, 8) if parts else angle
    return -angle if letters == [hemispheres[1]] else angle


def parse(latitude: str, longitude: str) -> tuple[float, float] | None:
    if not (latitude and longitude):
        return None
    north, east = _angle(latitude, "NS", 90), _angle(longitude, "EW", 180)
    return None if north is None or east is None else (north, east)
