"""A name's time -> Timestamp."""

import re
from datetime import datetime, timedelta

import attrs

from sonoglot import Recording
from sonoglot.plugin import Context, option
from sonoglot_filename.times import compile_format, times_in

_TOLERANCE = timedelta(seconds=60)  # recorders name a file a little before or after it starts
_SHORT_DATE = re.compile(r"(?<!\d)\d{6}[_-]\d{6}(?!\d)")


@attrs.frozen
class Options:
    name_format: str | None = option(None, "How names give the time, such as %d%m%y_%H%M%S")

    def __attrs_post_init__(self) -> None:
        if self.name_format:
            compile_format(self.name_format)


def _agrees(known: datetime, named: datetime) -> bool:
    if known.tzinfo and named.tzinfo:
        return abs(known - named) <= _TOLERANCE
    difference = known - named.replace(tzinfo=known.tzinfo)
    # A name may be in UTC where the Timestamp is local.
    return (
        abs(difference) <= _TOLERANCE
        or abs(difference - (known.utcoffset() or timedelta())) <= _TOLERANCE
    )


def apply(recording: Recording, context: Context[Options]) -> Recording:
    if recording.path is None or recording.signal is None:
        return recording
    name, metadata = recording.path.name, recording.metadata
    times = times_in(name, context.options.name_format)
    if metadata.text("Timestamp"):
        known = metadata.get_as("Timestamp", datetime) if times else None
        # A part or a renamed copy keeps in its name a time that is not its own.
        first_name = (context.original or recording).metadata.text("Original Filename")
        if known and not _agrees(known, times[0]) and first_name in ("", name):
            message = f"Timestamp is {known.isoformat()}, but the name says {times[0].isoformat()}."
            context.warn("conflict", f"{message} The first is used.", "Timestamp")
        return recording
    if len(times) == 1:
        return recording.with_fields({"Timestamp": times[0]})
    if times or context.options.name_format or _SHORT_DATE.search(name):
        cause = "holds several times" if times else "has no date that is sure"
        advice = "Say how to read it with -O name_format=, such as %d%m%y_%H%M%S."
        context.warn(
            "name-time", f"it has no Timestamp, and its name {cause}. {advice}", "Timestamp"
        )
    return recording
