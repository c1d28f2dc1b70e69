"""Broadcast Wave's `bext` chunk."""

from sonoglot.plugin import Mapper, Stage, hookimpl
from sonoglot_bext import mapping


@hookimpl
def sonoglot_metadata_mappers() -> list[Mapper]:
    return [
        Mapper(
            name="bext",
            description="Reads the date and time of a Broadcast Wave file",
            apply=mapping.apply,
            stage=Stage.CONTAINER,
            blocks=("bext",),
        )
    ]
