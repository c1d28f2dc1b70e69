"""WAV and RF64, with GUANO."""

from sonoglot import Waveform
from sonoglot.plugin import Field, Mapper, Namespace, Reader, Stage, Writer, hookimpl
from sonoglot_guano_wav import privacy, reader, updater, writer

DESCRIPTION = "WAV and RF64, with GUANO"


@hookimpl
def sonoglot_readers() -> list[Reader]:
    return [
        Reader(
            name="wav",
            description=DESCRIPTION,
            suffixes=(".wav", ".w4v", ".rf64", ".bwf"),
            recognise=reader.recognise,
            read=reader.read,
            read_fields=reader.read_fields,
            signal=Waveform,
        )
    ]


@hookimpl
def sonoglot_writers() -> list[Writer]:
    return [
        Writer(
            name="wav",
            description=DESCRIPTION,
            suffixes=(".wav", ".w4v"),
            write=writer.write,
            update=updater.update,
            signals=(Waveform,),
            holds={"metadata"},
            options=writer.Options,
        )
    ]


@hookimpl
def sonoglot_metadata_mappers() -> list[Mapper]:
    return [
        Mapper(
            name="wav-privacy",
            description="Keeps only the sound and its format when a location is hidden",
            apply=privacy.vet,
            stage=Stage.PRIVACY,
            blocks=("data",),
        )
    ]


@hookimpl
def sonoglot_namespaces() -> list[Namespace]:
    fields = [Field("Channels", "list", meaning="The name of each channel")]
    return [Namespace(name="Sonoglot", description="What WAV has no place for", fields=fields)]
