"""What the user can ask of a write."""

import attrs

from sonoglot.plugin import option


@attrs.frozen
class Options:
    wamd: bool = option(False, "Also write a wamd chunk, for software that does not read GUANO")
    voice_note: bool = option(False, "Save a voice note beside the output, as NAME.voice.wav")
