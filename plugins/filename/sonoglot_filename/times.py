"""Finding a time in a name."""

import functools
import re
from datetime import UTC, datetime, timedelta, timezone

# Only a four-digit year that comes first is unambiguous.
_USUAL = re.compile(
    r"(?<!\d)(?P<Y>(?:19|20)\d\d)([-_.]?)(?P<m>\d\d)\2(?P<d>\d\d)(?:[-_T $.]|_T|__)?"
    r"(?P<H>\d\d)([-_.:h]?)(?P<M>\d\d)(?:\6|m)(?P<S>\d\d)"
    r"(?:[_.m](?P<f>\d{3}|\d{6})(?=\.[^.]*$|Z))?"
    # After the ISO T, four signed digits are an offset; elsewhere a minus may start a counter.
    r"(?P<z>Z(?![A-Za-z])|(?:\+|(?<=T\d{6})-)(?:0\d|1[0-4])(?:00|30|45)(?!\d))?"
    r"(?!\d)",
    re.ASCII,
)
_CODES = {
    "Y": r"\d{4}",
    **dict.fromkeys("ymdHMS", r"\d\d"),
    "j": r"\d{3}",
    "f": r"\d{1,6}",
    "b": "[A-Za-z]{3}",
    "z": r"Z|[+-]\d\d:?\d\d",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@functools.lru_cache(maxsize=8)
def compile_format(name_format: str) -> re.Pattern[str]:
    """Turn strftime codes into a pattern that may stand anywhere in a name."""
    pieces = re.split("%(.?)", name_format)
    codes = pieces[1::2]
    if unknown := [code for code in codes if code not in _CODES or codes.count(code) > 1]:
        known = " ".join(f"%{code}" for code in _CODES)
        raise ValueError(f"name_format has %{unknown[0]}; it takes each of {known} once")
    have = set(codes)
    dated = "j" in have or ("d" in have and have & {"m", "b"})
    if not (have & {"Y", "y"} and dated and have >= {"H", "M"}):
        raise ValueError("name_format needs a year, a month, a day, an hour and a minute")
    body = "".join(
        f"(?P<{piece}>{_CODES[piece]})" if index % 2 else re.escape(piece)
        for index, piece in enumerate(pieces)
    )
    return re.compile(rf"(?<!\d){body}(?!\d)", re.ASCII | re.IGNORECASE)


def _zone(offset: str) -> timezone:
    if offset in "Zz":
        return UTC
    size = timedelta(hours=int(offset[1:3]), minutes=int(offset[-2:]))
    return timezone(-size if offset[0] == "-" else size)


def _time(parts: dict[str, str]) -> datetime | None:
    get = parts.get
    try:
        year = int(get("Y") or 1900 + (int(parts["y"]) - 69) % 100 + 69)
        month = _MONTHS.index(parts["b"].lower()) + 1 if "b" in parts else int(get("m", 1))
        clock = (
            int(parts["H"]),
            int(parts["M"]),
            int(get("S", 0)),
            int(get("f", "").ljust(6, "0")),
        )
        time = datetime(
            year, month, int(get("d", 1)), *clock, _zone(parts["z"]) if get("z") else None
        )
        return time + timedelta(days=int(parts["j"]) - 1) if "j" in parts else time
    except (ValueError, OverflowError):
        return None


def times_in(name: str, name_format: str | None) -> list[datetime]:
    """Return the distinct times that a name holds."""
    found = []
    for match in (compile_format(name_format) if name_format else _USUAL).finditer(name):
        if (time := _time(match.groupdict(""))) and time not in found:
            found.append(time)
    return found
