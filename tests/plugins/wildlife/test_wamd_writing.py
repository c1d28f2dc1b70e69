from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sonoglot
from support import by_hand, chunk, chunks_of, codes, make_data, make_wav
from support_vendors import wamd_records, wamd_wav

RECORDS = (
    (0x01, "SM4"),
    (0x05, "2019-04-30 21:02:44.000"),
    (0x06, "WGS84,42.51234,N,71.25678,W,80"),
    (0x0C, "MYOLUC"),
    (0x42, b"\xff\x00\xfe"),
)
BLOCKS = pytest.mark.parametrize(
    "guano", [None, "Model: SM4", "Loc Position: 42.51234 -71.25678\nSpecies Manual ID: MYOLUC"]
)


@BLOCKS
def test_edit_updates_the_record_and_no_other(tmp_path, guano):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, guano=guano)
    before = wamd_records(path)
    report = sonoglot.edit(path, {"Timestamp": "2020-01-02T03:04:05+01:00", "Serial": "S1"})
    assert wamd_records(path) == before | {0x05: b"2020-01-02 03:04:05+01:00"}
    assert "wamd-updated" in codes(report)
    assert not sonoglot.read(path).report.notices


@BLOCKS
@pytest.mark.parametrize(("key", "id"), [("Loc Position", 0x06), ("Species Manual ID", 0x0C)])
def test_unset_value_does_not_come_back(tmp_path, guano, key, id):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, guano=guano)
    sonoglot.edit(path, {key: None})
    assert id not in wamd_records(path)
    assert key not in sonoglot.read(path).metadata


@BLOCKS
def test_edit_of_another_field_leaves_wamd_whole(tmp_path, guano):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, guano=guano)
    before = wamd_records(path)
    sonoglot.edit(path, {"Note": "Windy"})
    assert wamd_records(path) == before


def test_standing_conflict_is_left_as_it_is(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, guano="Model: Other")
    sonoglot.convert(path, in_place=True)
    assert wamd_records(path)[0x01] == b"SM4"


def test_new_position_keeps_the_altitude_and_warns_of_opaque_records(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, (0x14, ",1,N,2,E"))
    report = sonoglot.edit(path, {"Loc Position": (-33.5, 151.25)})
    assert wamd_records(path)[0x06] == b"WGS84,33.5,S,151.25,E,80"
    assert wamd_records(path)[0x14] == b"WGS84,33.5,S,151.25,E"
    assert "wamd-stale" in codes(report, "warning")


def test_unset_elevation_leaves_the_position(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS)
    sonoglot.edit(path, {"Loc Elevation": None})
    assert wamd_records(path)[0x06] == b"WGS84,42.51234,N,71.25678,W"


def test_species_that_a_reviewer_removed_does_not_come_back(tmp_path):
    path = make_wav(tmp_path / "a.wav")
    make_data(tmp_path / "a.wav.data", [0, 1, 0, 0, [by_hand("Morepork")]])
    sonoglot.convert(path, in_place=True, wamd=True)
    assert wamd_records(path)[0x0C] == b"Morepork"
    make_data(tmp_path / "a.wav.data")
    sonoglot.convert(path, in_place=True)
    assert "Species Manual ID" not in sonoglot.read(path).metadata


def test_labels_that_add_a_species_leave_wamd_whole(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS)
    make_data(tmp_path / "a.wav.data", [0, 1, 0, 0, [by_hand("Morepork")]])
    sonoglot.convert(path, in_place=True)
    assert wamd_records(path)[0x0C] == b"MYOLUC"


@pytest.mark.parametrize("raw", [False, True])
def test_read_and_write_keep_wamd_whole(tmp_path, raw):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, (0x0F, 10), rate=384000)
    sonoglot.write(sonoglot.read(path, raw=raw), tmp_path / "b.wav")
    assert wamd_records(tmp_path / "b.wav") == wamd_records(path)


def test_field_that_does_not_parse_does_not_cost_wamd_its_record(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, guano="Timestamp: soon")
    sonoglot.write(sonoglot.read(path), tmp_path / "b.wav")
    assert wamd_records(tmp_path / "b.wav") == wamd_records(path)


def test_field_removed_in_python_is_removed_from_wamd(tmp_path):
    recording = sonoglot.read(wamd_wav(tmp_path / "a.wav", *RECORDS))
    sonoglot.write(recording.with_fields({"Loc Position": None}), tmp_path / "b.wav")
    assert 0x06 not in wamd_records(tmp_path / "b.wav")


def test_wamd_is_written_on_request_in_the_vendors_spelling(tmp_path):
    guano = "Timestamp: 2019-04-30T21:02:44.5\nTE: 10\nLoc Position: 42.5 -71.25\nHumidity: 80"
    path = make_wav(tmp_path / "a.wav", guano=guano)
    sonoglot.convert(path, in_place=True, wamd=True)
    assert [*wamd_records(path).items()] == [
        (0x00, b"\1\0"),
        (0x05, b"2019-04-30 21:02:44.500"),
        (0x0F, b"\x0a\0"),
        (0x17, b"80%RH"),
        (0x06, b"WGS84,42.5,N,71.25,W"),
    ]
    assert not sonoglot.convert(path, in_place=True, wamd=True).outputs


def test_expansion_too_large_for_wamd_is_refused(tmp_path):
    with pytest.raises(sonoglot.SonoglotError, match="below 65,536"):
        sonoglot.convert(make_wav(tmp_path / "a.wav", guano="TE: 70000"), in_place=True, wamd=True)


@given(
    time=st.datetimes(datetime(1990, 1, 1)).map(lambda t: t.replace(microsecond=t.second * 1000)),
    zone=st.none() | st.integers(-48, 56).map(lambda n: timezone(timedelta(minutes=15 * n))),
    position=st.tuples(st.integers(1, 9 * 10**6), st.integers(-18 * 10**6, 18 * 10**6)),
    note=st.text("ab é\n", min_size=1).map("x{}x".format),
)
def test_written_wamd_alone_gives_the_fields_back(tmp_path, time, zone, position, note):
    values = {
        "Timestamp": time.replace(tzinfo=zone),
        "Loc Position": (-position[0] / 1e5, position[1] / 1e5),
        "Note": note,
    }
    path = make_wav(tmp_path / "a.wav", [0] * 8)
    sonoglot.edit(path, values, wamd=True)
    make_wav(path, [0] * 8, after=[chunk(b"wamd", dict(chunks_of(path))[b"wamd"])])
    metadata = sonoglot.read(path).metadata
    assert {key: metadata[key] for key in values} == values


@pytest.mark.parametrize("in_place", [False, True])
def test_voice_note_is_saved_on_request(tmp_path, in_place):
    note = make_wav(tmp_path / "note.wav", [7] * 200_000).read_bytes()
    path = wamd_wav(tmp_path / "in" / "a.wav", (0x0D, note))
    target = None if in_place else tmp_path / "a.wav"
    sonoglot.convert(path, target, in_place=in_place, voice_note=True)
    assert (target or path).with_name("a.voice.wav").read_bytes() == note
    assert wamd_records(target or path)[0x0D] == note


@pytest.mark.parametrize(("note", "code"), [(b"", "no-voice-note"), (b"MZ", "bad-voice-note")])
def test_missing_or_bad_voice_note_is_named(tmp_path, note, code):
    path = wamd_wav(tmp_path / "a.wav", (0x0D, note))
    assert code in codes(sonoglot.convert(path, in_place=True, voice_note=True))
    assert not (tmp_path / "a.voice.wav").exists()


def test_hidden_location_keeps_only_harmless_records_and_names_the_rest(tmp_path):
    more = (0x0A, "at 42.51234"), (0x02, "S1\0 42.51234"), (0x0D, b"RIFF")
    path = wamd_wav(tmp_path / "a.wav", *RECORDS, *more)
    report = sonoglot.convert(path, tmp_path / "b.wav", hide_location=True)
    assert {*wamd_records(tmp_path / "b.wav")} == {0x00, 0x01, 0x02, 0x05, 0x0C}
    assert b"42.51" not in (tmp_path / "b.wav").read_bytes()
    assert "GPS position, record 0x42, notes, voice note" in report.losses[0].message


def test_requested_wamd_gets_only_the_fuzzed_position(tmp_path):
    path = wamd_wav(tmp_path / "a.wav", *RECORDS)
    sonoglot.convert(path, tmp_path / "b.wav", fuzz_location=0.1, wamd=True)
    assert wamd_records(tmp_path / "b.wav")[0x06] == b"WGS84,42.5,N,71.3,W"
