"""The texts of `wamd` records <-> values. The parsers raise ValueError."""

from datetime import datetime
from typing import NamedTuple

from sonoglot.plugin import parse_number


class Fix(NamedTuple):
    """`lettered` is the Song Meters' spelling, with N or S and E or W in place of signs."""

    position: tuple[float, float]
    altitude_m: float | None = None
    lettered: bool = True


def parse_fix(text: str) -> Fix:
    """Read `datum,lat,N,lon,W[,altitude]` or the Echo Meter's `datum,lat,lon[,altitude]`."""
    datum, *parts = (part.strip().upper() for part in text.split(",", 7))
    if datum.replace(" ", "").replace("-", "") not in ("", "WGS84"):  # an SM4 leaves it empty
        raise ValueError("its datum is not WGS84")
    lettered = len(parts) >= 4 and parts[1] in ("N", "S") and parts[3] in ("E", "W")
    if lettered:
        latitude, longitude = parse_number(parts[0]), parse_number(parts[2])
        latitude = -abs(latitude) if parts[1] == "S" else latitude
        longitude = -abs(longitude) if parts[3] == "W" else longitude
    elif len(parts) >= 2:
        latitude, longitude = parse_number(parts[0]), parse_number(parts[1])
    else:
        raise ValueError("it lacks a latitude or a longitude")
    altitude = parts[4:] if lettered else parts[2:]
    altitude_m = parse_number(altitude[0]) if altitude and altitude[0] else None
    return Fix((latitude, longitude), altitude_m, lettered)


def _digits(value: float) -> str:
    return f"{value:.7f}".rstrip("0").rstrip(".")


def format_fix(fix: Fix) -> str:
    latitude, longitude = fix.position
    parts = [_digits(latitude), _digits(longitude)]
    if fix.lettered:
        parts = [_digits(abs(latitude)), "NS"[latitude < 0]]
        parts += [_digits(abs(longitude)), "EW"[longitude < 0]]
    if fix.altitude_m is not None:
        parts.append(_digits(fix.altitude_m))
    return ",".join(["WGS84", *parts])


def format_time(time: datetime) -> str:
    return time.isoformat(" ", "milliseconds" if time.microsecond else "seconds")


def parse_celsius(text: str) -> float:
    degrees = parse_number(text.rstrip("CF").rstrip("° "))
    return round((degrees - 32) / 1.8, 2) if text.endswith("F") else degrees


def format_celsius(degrees: float) -> str:
    return f"{_digits(degrees)}C"


def parse_humidity(text: str) -> float:
    return parse_number(text.removesuffix("RH").rstrip("% "))


def format_humidity(percent: float) -> str:
    return f"{_digits(percent)}%RH"
