"""Recordings of KUM's 6D6 ocean-bottom loggers."""

from sonoglot import Waveform
from sonoglot.plugin import Namespace, Reader, Writer, hookimpl
from sonoglot_sixd6 import fields, reader, updater, writer

DESCRIPTION = "KUM 6D6 ocean-bottom loggers"


@hookimpl
def sonoglot_readers() -> list[Reader]:
    return [
        Reader(
            name="6d6",
            description=DESCRIPTION,
            suffixes=(".6d6",),
            recognise=reader.recognise,
            read=reader.read,
            signal=Waveform,
            options=reader.Options,
        )
    ]


@hookimpl
def sonoglot_writers() -> list[Writer]:
    return [
        Writer(
            name="6d6",
            description=DESCRIPTION,
            suffixes=(".6d6",),
            write=writer.write,
            update=updater.update,
            signals=(Waveform,),
            holds={"telemetry"},
            fields=fields.HELD,
        )
    ]


@hookimpl
def sonoglot_namespaces() -> list[Namespace]:
    return [Namespace(name=fields.NAMESPACE, description=DESCRIPTION, fields=fields.FIELDS)]
