"""AviaNZ's files."""

from sonoglot.plugin import Reader, Writer, hookimpl
from sonoglot_avianz import reader, writer

DESCRIPTION = "AviaNZ annotations"


@hookimpl
def sonoglot_readers() -> list[Reader]:
    return [
        Reader(
            name=reader.FORMAT,
            description=DESCRIPTION,
            suffixes=(".data", ".tmpdata", ".tmp2data"),
            recognise=reader.recognise,
            read=reader.read,
            sidecars=("{name}.data", "{stem}.data"),
            played_time=True,
        )
    ]


@hookimpl
def sonoglot_writers() -> list[Writer]:
    return [
        Writer(
            name=reader.FORMAT,
            description=DESCRIPTION,
            suffixes=(".data",),
            write=writer.write,
            holds={
                "annotations",
                "frequencies",
                "certainty",
                "source",
                "detector",
                "call_type",
                "extra",
            },
            file_name="{name}.data",
            played_time=True,
        )
    ]
