import struct
import wave

import numpy as np
import pytest

import sonoglot
from sonoglot.testing import check_plugin

TONE = (10_000 * np.sin(2 * np.pi * 40_000 / 256_000 * np.arange(25_600))).astype("<i2")


@pytest.fixture
def sample(tmp_path):
    """A synthetic recording. With a real detector, use files from its card."""
    header = b"OWLET\x01" + struct.pack("<III", 256_000, len(TONE), 1_700_000_000) + b"OW-00042"
    (tmp_path / "tone.owl").write_bytes(header + TONE.tobytes())
    return tmp_path / "tone.owl"


def test_plugin_conforms(sample):
    check_plugin("owlet", [sample])


def test_wav_has_the_samples_and_the_time(sample, tmp_path):
    sonoglot.convert(sample, tmp_path / "tone.wav", strict=True)
    with wave.open(str(tmp_path / "tone.wav")) as file:
        assert file.readframes(len(TONE)) == TONE.tobytes()
    assert sonoglot.read(tmp_path / "tone.wav").metadata.text("Timestamp") == "2023-11-14T22:13:20Z"


def test_what_the_header_cannot_hold_is_named(sample, tmp_path):
    recording = sonoglot.read(sample).with_fields({"Note": "Windy", "Serial": "far too long"})
    losses = sonoglot.write(recording, tmp_path / "copy.owl").losses
    assert [loss.code for loss in losses] == ["fields", "owlet-serial"]
