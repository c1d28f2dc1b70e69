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


def _time(parts: dict[str, str | None]) -> datetime | None:
    def number(code: str, default: int = 0) -> int:
        return int(parts.get(code) or default)

    try:
        year = number("Y") or number("y") + (1900 if number("y") >= 69 else 2000)
        month = _MONTHS.index(name.lower()) + 1 if (name := parts.get("b")) else number("m", 1)
        fraction = int((parts.get("f") or "").ljust(6, "0"))
        zone = None
        if offset := parts.get("z"):
            minutes = 0 if offset in "Zz" else int(offset[1:3]) * 60 + int(offset[-2:])
            zone = (
                timezone(timedelta(minutes=-minutes if offset[0] == "-" else minutes))
                if minutes
                else UTC
            )
        time = datetime(
            year, month, number("d", 1), number("H"), number("M"), number("S"), fraction, zone
        )
        return time + timedelta(days=number("j", 1) - 1)
    except (ValueError, OverflowError):
        return None


def times_in(name: str, name_format: str | None) -> list[datetime]:
    """Return the distinct times that a name holds."""
    pattern = compile_format(name_format) if name_format else _USUAL
    found = (_time(match.groupdict()) for match in pattern.finditer(name))
    return list(dict.fromkeys(time for time in found if time))
