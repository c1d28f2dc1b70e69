import struct

import pytest
from hypothesis import given

import sonoglot
from sonoglot.testing import check_plugin
from support import chunk, codes, fmt_chunk, make_wav, riff
from support_vendors import assert_copes, damaged, wamd_body, wamd_wav

EVERYTHING = (
    (0x01, "SM4BAT-FS"),
    (0x02, "S4U00001\0"),
    (0x03, "2.3.1"),
    (0x04, "POND"),
    (0x05, "2019-04-30 21:02:44-05:00"),
    (0x06, "WGS84,42.5,N,71.25,W,80"),
    (0x08, "Kaleidoscope 5.4.8"),
    (0x09, "KS-00000000"),
    (0x0A, "Windy\r\nand cold, 4 °C"),
    (0x0B, "MYOLUC"),
    (0x0C, "EPTFUS,MYOLUC"),
    (0x0E, "7 of 9"),
    (0x0F, 10),
    (0x10, b"SM4P\xff"),
    (0x12, "U2"),
    (0x13, "45.2"),
    (0x15, "24.25C"),
    (0x16, "-1.5C"),
    (0x17, "80.2%RH"),
    (0x18, "200lm"),
    (0x42, b"\x01\x02\x03"),
    (0xFFFF, b"\0"),
)


def read(tmp_path, *records, **options):
    return sonoglot.read(wamd_wav(tmp_path / "a.wav", *records, **options))


def test_every_record_reaches_a_field_or_the_details(tmp_path):
    recording = read(tmp_path, *EVERYTHING)
    assert {key: recording.metadata.text(key) for key in recording.metadata} == {
        "Timestamp": "2019-04-30T21:02:44-05:00",
        "TE": "10",
        "Samplerate": "80000",
        "Length": "0.1",
        "Make": "Wildlife Acoustics",
        "Model": "SM4BAT-FS",
        "Serial": "S4U00001",
        "Firmware Version": "2.3.1",
        "Note": "Windy\\nand cold, 4 °C",
        "Species Auto ID": "MYOLUC",
        "Species Manual ID": "EPTFUS,MYOLUC",
        "Temperature Int": "24.25",
        "Temperature Ext": "-1.5",
        "Humidity": "80.2",
        "Loc Position": "42.5 -71.25",
        "Loc Elevation": "80.0",
        "WA|Song Meter|Prefix": "POND",
        "WA|Song Meter|Audio settings": '[{"mic":"U2"}]',
        "WA|Kaleidoscope|Version": "5.4.8",
    }
    assert recording.details["wamd"] == {
        "software": "Kaleidoscope 5.4.8",
        "software licence": "KS-00000000",
        "auto ID statistics": "7 of 9",
        "recorder program": "5 bytes",
        "microphone": "U2",
        "microphone sensitivity": "45.2",
        "light": "200lm",
        "record 0x42": "3 bytes",
    }
    assert not recording.report.notices


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2014-04-08 01:35:28.599", "2014-04-08T01:35:28.599"),
        ("2014-04-08 01:35:28", "2014-04-08T01:35:28"),
        ("2022-06-27 22:42:46.759-06:00", "2022-06-27T22:42:46.759-06:00"),
        (" 2022-08-15 21:34:14+0100", "2022-08-15T21:34:14+01:00"),
        ("2022-08-15 21:34:14+1:00", "2022-08-15T21:34:14+01:00"),
        ("2022-08-15 21:34:14-05\0", "2022-08-15T21:34:14-05:00"),
    ],
)
def test_every_spelling_of_time_is_read(tmp_path, text, expected):
    assert read(tmp_path, (0x05, text)).metadata.text("Timestamp") == expected


@pytest.mark.parametrize(
    ("records", "position", "elevation"),
    [
        ([(0x06, "WGS84,33.5,S,151.25,E")], (-33.5, 151.25), None),
        ([(0x14, ",42.5,N,71.25,W")], (42.5, -71.25), None),
        ([(0x06, "WGS84,51.41691,-0.0671,55.62311")], (51.41691, -0.0671), 55.62311),
        ([(0x14, ",1,N,2,E"), (0x06, "WGS84, 3, N, 4, E, ")], (3, 4), None),
        ([(0x06, "WGS84,0,N,0,E"), (0x14, ",1,N,2,E")], (1, 2), None),
        ([(0x06, "WGS84,0.0,0.0,0.0")], None, None),
    ],
)
def test_every_spelling_of_position_is_read(tmp_path, records, position, elevation):
    metadata = read(tmp_path, *records).metadata
    assert (metadata.get("Loc Position"), metadata.get("Loc Elevation")) == (position, elevation)


@pytest.mark.parametrize(
    ("record", "key"),
    [
        ((0x05, "yesterday"), "Timestamp"),
        ((0x06, "NAD27,42.5,N,71.25,W"), "Loc Position"),
        ((0x06, "WGS84,142.5,N,71.25,W"), "Loc Position"),
        ((0x06, "WGS84"), "Loc Position"),
        ((0x0F, 0), "TE"),
        ((0x15, "warm"), "Temperature Int"),
        ((0x02, "two\nlines"), "Serial"),
    ],
)
def test_bad_record_is_named_and_the_others_are_used(tmp_path, record, key):
    recording = read(tmp_path, record, (0x01, "SM4"))
    assert key not in recording.metadata
    assert recording.metadata["Model"] == "SM4"
    assert codes(recording.report) == ["bad-value"]


def test_guano_wins_over_wamd_with_a_warning(tmp_path):
    recording = read(tmp_path, (0x02, "OLD"), guano="Serial: NEW")
    assert recording.metadata["Serial"] == "NEW"
    assert codes(recording.report) == ["conflict"]


def test_kaleidoscopes_chunk_does_not_make_the_recorder_wildlife_acoustics(tmp_path):
    assert "Make" not in read(tmp_path, (0x08, "Kaleidoscope 5.4.8"), (0x01, "AudioMoth")).metadata


@pytest.mark.parametrize("options", [{"rate": 384000}, {"guano": "Samplerate: 8000"}])
def test_expansion_is_not_applied_to_a_rate_that_is_already_real(tmp_path, options):
    recording = read(tmp_path, (0x0F, 10), **options)
    assert recording.metadata["TE"] == 1
    assert recording.signal.sample_rate == options.get("rate", 8000)
    assert codes(recording.report) == ["false-expansion"]


def test_good_guano_is_not_rewritten_for_te_1(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", (0x0F, 1), guano="Samplerate: 8000\nLength: 1")
    assert not sonoglot.convert(path, in_place=True).outputs


def test_w4v_names_its_compression(tmp_path):
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", 0x5741, 1, 8000, 8125, 520, 16))
    path = tmp_path / "a.w4v"
    path.write_bytes(riff(layout, chunk(b"data", bytes(520)), chunk(b"wamd", wamd_body())))
    assert sonoglot.read(path).metadata["WA|Song Meter|Compression"] == "W4V-8"


@pytest.mark.parametrize(
    "body", [b"\0\0\2\0\0\0\2\0", b"", wamd_body(*[(0x42, b"")] * 1001)], ids=["v2", "0", "many"]
)
def test_unreadable_chunk_is_kept_and_named(tmp_path, body):
    path = make_wav(tmp_path / "a.wav", after=[chunk(b"wamd", body)])
    assert "wamd-unreadable" in codes(sonoglot.convert(path, in_place=True))
    assert sonoglot.read(path).block("wamd").read() == body


def test_records_ahead_of_a_cut_one_are_used(tmp_path):
    body = wamd_body((0x01, "SM4")) + struct.pack("<HI", 2, 0xFFFFFFFF)
    recording = sonoglot.read(make_wav(tmp_path / "a.wav", after=[chunk(b"wamd", body)]))
    assert recording.metadata["Model"] == "SM4"
    assert codes(recording.report) == ["wamd-damaged"]


@pytest.mark.parametrize(("written", "expected"), [("1000.00", 1.0), ("1.00", 1.0), ("7", 7.0)])
def test_echo_meter_length_is_corrected_only_where_it_is_milliseconds(tmp_path, written, expected):
    path = make_wav(tmp_path / "a.wav", guano=f"Model: Echo Meter Touch 2\nLength: {written}")
    recording = sonoglot.read(path)
    assert recording.metadata["Length"] == expected
    assert ("length-milliseconds" in codes(recording.report)) == (written == "1000.00")


@pytest.mark.parametrize(
    ("zone", "written", "guano", "expected", "warned"),
    [
        ("+0100", 1.76111, "Loc Position: 50.5 -1.7611083", -1.7611083, True),
        ("+0100", 1.76111, "Loc Position: 50.5 1.7611083", 1.7611083, False),
        ("+0100", 1.76111, None, 1.76111, True),
        ("-0500", 86.1, None, -86.1, True),
        ("+0800", 116.4, None, 116.4, False),
    ],
)
def test_echo_meter_longitude_gets_its_sign_from_guano_or_the_zone(
    tmp_path, zone, written, guano, expected, warned
):
    records = (
        (1, "Echo Meter Touch"),
        (5, f"2022-08-15 21:34:14{zone}"),
        (6, f"WGS84,50.5,{written}"),
    )
    recording = read(tmp_path, *records, guano=guano)
    assert recording.metadata["Loc Position"] == (50.5, expected)
    assert codes(recording.report) == ["position-sign"] * warned


@given(body=damaged(wamd_body(*EVERYTHING)))
def test_damaged_chunk_never_crashes_and_is_never_changed(tmp_path, body):
    path = tmp_path / "a.wav"
    path.write_bytes(riff(fmt_chunk(), chunk(b"data", bytes(64)), chunk(b"wamd", body)))
    assert_copes(path)
    assert sonoglot.read(path, raw=True).block("wamd").read() == body


def test_plugin_conforms(tmp_path):
    check_plugin("wildlife", [wamd_wav(tmp_path / "a.wav", *EVERYTHING)])
