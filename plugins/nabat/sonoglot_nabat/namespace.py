"""The fields of the NABat namespace."""

import re
from datetime import date, datetime

from sonoglot.plugin import Field, FieldType


def _parse_time(text: str) -> datetime:
    """NABat asks for 20190806T200000, but real files have ISO times with an offset."""
    try:
        if len(text) >= len("20190806T200000") and text[:4].isdigit():
            return datetime.fromisoformat(re.sub(r"([+-])(\d:\d\d)$", r"\g<1>0\2", text))
    except ValueError:
        pass
    raise ValueError("expected a time such as 20190806T200000")


def _format_time(time: date) -> str:
    if not isinstance(time, datetime):
        raise ValueError("expected a date with a time")
    text = time.isoformat()
    return text if time.tzinfo or time.microsecond else text.replace("-", "").replace(":", "")


_TIME = FieldType("NABat time", _parse_time, _format_time)

FIELDS = (
    Field("Activation start time", _TIME, "", "When the detector began to listen"),
    Field("Activation end time", _TIME, "", "When the detector ceased to listen"),
    Field("Software type", "text", "", "The program that named the species"),
    Field("Species List", "list", "", "The species that were considered"),
    Field("Site Name", "text", "", "Name of the site", location=True),
    Field("Grid Cell GRTS ID", "integer", "", "The survey's grid cell", location=True),
    Field("Latitude", "float", "°", "WGS84 latitude", location=True),
    Field("Longitude", "float", "°", "WGS84 longitude, negative in the west", location=True),
    Field("Land unit code", "text", "", "The park, forest or other unit", location=True),
    Field("Detector type", "text", "", "Make and model of the detector"),
    Field("Detector Serial Number", "text", "", "Serial number of the detector"),
    Field("Microphone type", "text", "", "Make and model of the microphone"),
    Field("Microphone Serial Number", "text", "", "Serial number of the microphone"),
    Field("Microphone orientation", "text", "", "Where the microphone points"),
    Field("Microphone height", "float", "m", "Height of the microphone above the ground"),
    Field("Distance to clutter", "float", "m", "Distance to the nearest clutter"),
    Field("Type of clutter", "text", "", "What the clutter is"),
    Field("Percent clutter", "text", "%", "How much of the space is cluttered"),
    Field("Distance to water", "float", "m", "Distance to the nearest water"),
    Field("Water type", "text", "", "What the water is"),
    Field("Habitat type", "text", "", "The broad habitat"),
    Field("Contact information", "text", "", "Whom to ask about the survey"),
    Field("Weatherproofing", "text", "", "Whether the microphone is weatherproofed"),
    Field("Unusual occurrences", "text", "", "What may have affected the survey"),
    Field("Unusual occurences", "text", "", "The same, as NABat's list spells it"),
    Field("Comments", "text", "", "Free text"),
    *(
        Field(f"Nightly {end} {name}", kind, "", f"The night's {end.lower()} {name.lower()}")
        for name, kind in (
            ("Temperature", "float"),
            ("Relative Humidity", "float"),
            ("Weather Event", "text"),
            ("Wind Speed", "float"),
            ("Cloud Cover", "float"),
        )
        for end in ("Low", "High")
    ),
    # In files that come out of NABat's archive.
    Field("Grts Id", "integer", "", "The survey's grid cell", location=True),
    Field("Grts Cell Id", "integer", "", "The archive's number for the cell", location=True),
    Field("Sample Frame", "text", "", "The grid that the cell belongs to"),
    Field("File Id", "integer", "", "The archive's number for the file"),
    Field("Recording Night", "date", "", "The survey night"),
    Field("Type", "text", "", "Kind of survey"),
    Field("Organization", "text", "", "Who ran the survey"),
)
