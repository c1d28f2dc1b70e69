"""The GUANO namespace of Acme, a fictional vendor, whose recorders measure in Fahrenheit."""

from sonoglot import Recording
from sonoglot.plugin import Context, Field, Mapper, Namespace, hookimpl

SONOGLOT_API_VERSION = 1

FIELDS = [
    Field("Air", "float", "°F", "Air temperature"),
    Field("Triggers", "integer", "", "Triggers since the recorder was switched on"),
    Field("Serviced", "date", "", "When the microphone was last checked"),
    Field("Roost", "text", "", "Name of the roost", location=True),
]


def add_celsius(recording: Recording, context: Context[None]) -> Recording:
    fahrenheit = recording.metadata.get_as("Acme|Air", float)
    if fahrenheit is None:
        return recording
    celsius = round((fahrenheit - 32) / 1.8, 1)
    return context.fill(recording, {"Temperature Ext": celsius}, "Acme|Air")


@hookimpl
def sonoglot_namespaces() -> list[Namespace]:
    return [Namespace(name="Acme", description="Acme, a fictional vendor", fields=FIELDS)]


@hookimpl
def sonoglot_metadata_mappers() -> list[Mapper]:
    return [Mapper(name="acme", description="Acme|Air to Temperature Ext", apply=add_celsius)]
