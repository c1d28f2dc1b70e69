import struct
from datetime import datetime

import guano
import numpy as np
import pytest
import soundfile
from hypothesis import given

import sonoglot
from sonoglot.testing import check_plugin
from support import all_samples, chunk, chunks_of, codes, fmt_chunk, ramp, riff
from support_vendors import assert_copes, damaged

SOUND = ramp(5000)
LINES = b"S/N:   01059\r\nLAT:   37 11 15.0 N\r\nLON:   086 06 18.0 W\r\nINPUT GAIN:  45\r\n"


def header(size, texts):
    """`texts` are by their offset in the file."""
    block = bytearray(size)
    for offset, text in texts.items():
        block[offset - 0x2C : offset - 0x2C + len(text)] = text
    return bytes(block)


def d500x(lines=LINES, time=b"150601 22:10:05"):
    texts = {0x2C: struct.pack("<I", 980), 0xD0: b"M01671.WAV", 0xE0: time, 0x200: lines}
    texts |= {0xF0: b"D500X V2.2.6 140516, 17:19:14", 0x158: b"PROFILE0"}
    return header(980, texts | {0x120: b"f=500 PRE=OFF LEN=0.3", 0x138: b"HP=Y A=Y TS=2"})


def write(path, block, uncounted=0):
    body = block + SOUND.tobytes()
    data = b"data" + struct.pack("<I", len(body) - uncounted) + body
    path.write_bytes(riff(fmt_chunk(500000), data))
    return path


@pytest.mark.parametrize("uncounted", [0, 980])
def test_d500x_header_is_metadata_and_not_sound(tmp_path, uncounted):
    path = write(tmp_path / "a.wav", d500x(), uncounted)
    assert np.array_equal(all_samples(sonoglot.read(path)), SOUND)
    assert not sonoglot.convert(path, in_place=True).losses
    read = guano.GuanoFile(str(path))
    expected = {
        "Timestamp": datetime(2015, 6, 1, 22, 10, 5),
        "Make": "Pettersson",
        "Model": "D500X",
        "Serial": "01059",
        "Firmware Version": "V2.2.6 140516, 17:19:14",
        "Original Filename": "M01671.WAV",
        "Loc Position": (37.1875, -86.105),
        "Length": 0.01,
        "Filter HP": 20,
        "PET|Profile LEN": "0.3",
        "PET|Profile Name": "PROFILE0",
        "PET|INPUT GAIN": "45",
    }
    assert {key: read[key] for key in expected} == expected
    assert dict(chunks_of(path))[b"data"] == d500x() + SOUND.tobytes()


def test_d1000x_header_is_shorter_than_it_says(tmp_path):
    texts = {0x2C: b"\xb0", 0xD0: b"/M00009.WAV", 0xE0: b"170702021520", 0xF0: b"D1000X   V1.0.1"}
    recording = sonoglot.read(write(tmp_path / "a.wav", header(244, texts)))
    assert np.array_equal(all_samples(recording), SOUND)
    assert recording.metadata["Timestamp"] == datetime(2017, 7, 2, 2, 15, 20)
    assert recording.metadata["Original Filename"] == "M00009.WAV"


def test_wav_copy_keeps_the_header(tmp_path):
    sonoglot.convert(write(tmp_path / "a.wav", d500x()), tmp_path / "b.wav", strict=True)
    assert dict(chunks_of(tmp_path / "b.wav"))[b"data"].startswith(d500x())


@pytest.mark.parametrize("option", [{"end": "1"}, {"hide_location": True}])
def test_copy_without_the_header_names_it_as_lost(tmp_path, option):
    report = sonoglot.convert(write(tmp_path / "a.wav", d500x()), tmp_path / "b.wav", **option)
    assert np.array_equal(soundfile.read(tmp_path / "b.wav", dtype="int16")[0], SOUND[:, 0])
    assert any("Pettersson" in notice.message for notice in report.losses)


def test_bad_time_and_position_are_named_and_the_position_can_still_be_hidden(tmp_path):
    path = write(tmp_path / "a.wav", d500x(b"LAT: 3711.25N\r\nLON: 08606.3W", b"151301 22:10:05"))
    recording = sonoglot.read(path)
    assert codes(recording.report) == ["bad-value", "bad-value"]
    assert recording.metadata["PET|LAT"] == "3711.25N"
    sonoglot.convert(path, tmp_path / "b.wav", hide_location=True)
    assert b"3711" not in (tmp_path / "b.wav").read_bytes()


def test_file_that_ends_inside_the_header_has_no_sound(tmp_path):
    (tmp_path / "a.wav").write_bytes(riff(fmt_chunk(500000), chunk(b"data", d500x()[:600])))
    recording = sonoglot.read(tmp_path / "a.wav")
    assert (recording.signal.frames, codes(recording.report)) == (0, ["pettersson-damaged"])


def test_plugin_conforms(tmp_path):
    check_plugin("pettersson", [write(tmp_path / "a.wav", d500x())])


@given(block=damaged(d500x()))
def test_damaged_header_never_crashes(tmp_path, block):
    path = tmp_path / "a.wav"
    path.write_bytes(riff(fmt_chunk(500000), chunk(b"data", block)))
    assert_copes(path)
