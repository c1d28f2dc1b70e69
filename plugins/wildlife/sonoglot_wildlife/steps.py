"""The mappers of `wamd`, whose modules load only once a file needs them."""

from sonoglot import Recording
from sonoglot.plugin import Context
from sonoglot_wildlife.options import Options


def read(recording: Recording, context: Context[None]) -> Recording:
    from sonoglot_wildlife import mapping

    return mapping.apply(recording, context)


def vet(recording: Recording, context: Context[None]) -> Recording:
    from sonoglot_wildlife import privacy

    return privacy.vet(recording, context)


def write(recording: Recording, context: Context[Options]) -> Recording:
    if not (recording.block("wamd") or context.options.wamd or context.options.voice_note):
        return recording
    from sonoglot_wildlife import output

    return output.apply(recording, context)
