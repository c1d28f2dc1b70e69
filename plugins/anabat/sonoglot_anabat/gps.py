"""The header's 32 bytes of GPS data <-> a WGS84 position and an altitude."""

import functools
import re
from typing import Any

from sonoglot.plugin import require

DATUM, PLACE, ALTITUDE = slice(0, 10), slice(10, 28), slice(28, 32)
WGS84 = 4326

# The EPSG code of each datum's latitude and longitude, by its name without spaces or marks.
DATUMS = {
    "WGS84": WGS84,
    "WGS1984": WGS84,
    "WGS72": 4322,
    "NAD27": 4267,
    "NAD83": 4269,
    "AGD66": 4202,
    "AGD84": 4203,
    "GDA94": 4283,
    "GDA2020": 7844,
    "NZGD49": 4272,
    "NZGD2000": 4167,
    "ED50": 4230,
    "ETRS89": 4258,
    "OSGB36": 4277,
    "SAD69": 4618,
}

# The specification implies the decimal point; one reader expects it written.
_DEGREES = r"([NS])([ \d]\d)([.\d]\d{4}) ([EW])([ \d]{2}\d)([.\d]\d{4})"
_UTM = r"([ \d]\d)([A-Z]) ( *\d+) ( *\d+)"
_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8 degrees each, northwards from 80 S; X has 12
_BAND_SLACK_DEGREES = 0.5


def _text(data: bytes) -> str:
    return data.replace(b"\0", b" ").decode("ascii", "replace")


def has_place(gps: bytes) -> bool:
    """A datum alone is no position."""
    return bool(gps[PLACE].strip(b" \0"))


def _degrees(side: str, whole: str, fraction: str) -> float:
    return float(f"{whole}.{fraction.lstrip('.')}") * (-1 if side in "SW" else 1)


@functools.lru_cache(maxsize=16)
def _transformer(datum: int, zone: int | None, south: bool) -> Any:
    pyproj = require("pyproj", "gps")
    system = pyproj.CRS.from_epsg(datum)
    if zone:
        grid = pyproj.crs.coordinate_operation.UTMConversion(zone, "S" if south else "N")
        system = pyproj.crs.ProjectedCRS(grid, geodetic_crs=system)
    try:
        return pyproj.Transformer.from_crs(system, WGS84, always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        raise ValueError("pyproj knows no way from its datum to WGS84") from None


def _from_utm(datum: int, zone: int, band: str, easting: int, northing: int) -> tuple[float, float]:
    if not 1 <= zone <= 60 or band not in _BANDS:
        raise ValueError("there is no such UTM zone")
    longitude, latitude = _transformer(datum, zone, band < "N").transform(easting, northing)
    lowest = 8 * _BANDS.index(band) - 80
    # N is north whether it names a band or a hemisphere. S as a hemisphere must not pass for north.
    highest = 84 if band in "NX" else lowest + 8
    if not lowest - _BAND_SLACK_DEGREES <= latitude <= highest + _BAND_SLACK_DEGREES:
        raise ValueError(f"the northing lies outside the latitude band {band}")
    return latitude, longitude


def decode_position(gps: bytes) -> tuple[float, float]:
    """Return latitude and longitude. Raises ValueError, or SonoglotError without pyproj."""
    name, place = _text(gps[DATUM]).strip(), _text(gps[PLACE]).upper()
    datum = DATUMS.get("".join(filter(str.isalnum, name.upper())))
    if datum is None:
        raise ValueError(f"the datum {name!r} is unknown")
    if match := re.fullmatch(_DEGREES, place):
        latitude, longitude = _degrees(*match.groups()[:3]), _degrees(*match.groups()[3:])
        if datum != WGS84:
            longitude, latitude = _transformer(datum, None, False).transform(longitude, latitude)
    elif match := re.fullmatch(_UTM, place):
        zone, band, easting, northing = match.groups()
        latitude, longitude = _from_utm(datum, int(zone), band, int(easting), int(northing))
    else:
        raise ValueError("it is neither degrees nor UTM")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("there is no such place")
    return round(latitude, 6), round(longitude, 6)


def with_position(gps: bytes, position: tuple[float, float] | None) -> bytes:
    if position is None:
        return b" " * len(gps)
    north, east = (round(degrees * 100_000) for degrees in position)
    place = f"{'S' if north < 0 else 'N'}{abs(north):07d} {'W' if east < 0 else 'E'}{abs(east):08d}"
    return b"WGS84".ljust(DATUM.stop) + place.encode() + gps[ALTITUDE]


def decode_altitude(gps: bytes) -> int | None:
    text = _text(gps[ALTITUDE])
    return int(text) if re.fullmatch(r" *[-+]?\d+ *", text) else None


def with_altitude(gps: bytes, metres: float | None) -> bytes:
    text = ""
    if metres is not None and has_place(gps) and -999 <= round(metres) <= 9999:
        text = str(round(metres))
    return gps[: ALTITUDE.start] + text.rjust(4).encode()
