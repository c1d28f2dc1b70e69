import pytest
from hypothesis import given

import sonoglot
from sonoglot.testing import check_plugin
from support import chunk, codes, fmt_chunk, make_wav, riff
from support_vendors import assert_copes, damaged

D500X = b"D500X V2.2.6,f=500,PRE=OFF,LEN=3,HP=Y,A=Y,TS=2,150601 22:10:05,S/N=01059"
AR125 = b"DEV=AR125,DC=12.1,UTC=2011:03:24::21:27:56,LTB=300,CMT=<Pond, north>"


def marker(rate=250000, expansion=10, note=b""):
    return b"MMMMMMMMM(#%d#)<&%d&>[!250!]%sMMMMMMMMM" % (rate, expansion, note)


def write(path, more, rate=25000):
    path.write_bytes(riff(fmt_chunk(rate, more=more), chunk(b"data", bytes(5000))))
    return path


def test_marker_gives_the_expansion_and_the_note(tmp_path):
    path = write(tmp_path / "a.wav", marker(note=b"Caf\xe9 roof\r\nMMM"))
    sonoglot.convert(path, in_place=True)
    metadata = sonoglot.read(path, raw=True).metadata
    assert [metadata[key] for key in ("TE", "Samplerate", "Length")] == [10, 250000, 0.01]
    assert metadata["Note"] == "Café roof\nMMM"


def test_real_rate_overrules_a_factor_that_contradicts_it(tmp_path):
    recording = sonoglot.read(write(tmp_path / "a.wav", marker(), rate=250000))
    assert (recording.metadata["TE"], recording.signal.sample_rate) == (1, 250000)
    assert codes(recording.report) == ["false-expansion"]


@pytest.mark.parametrize(
    ("note", "expected"),
    [
        (b"Pond, " + D500X, {"Model": "D500X", "Serial": "01059", "PET|Profile f": 500}),
        (AR125, {"BAT|DEV": "AR125", "BAT|CMT": "Pond, north"}),
    ],
)
def test_detectors_summary_in_the_note_gives_fields(tmp_path, note, expected):
    metadata = sonoglot.read(write(tmp_path / "a.wav", marker(note=note))).metadata
    assert {key: metadata[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("name", "fraction"),
    [
        ("Run1-24Mar11-16,27,56-Myoluc.wav", ""),
        ("Run1-20110324_162756-Myoluc.wav", ""),
        ("Run1-110324_162756-Myoluc.wav", ""),
        ("Run1_D20110324T162756m123-Myoluc.wav", ".123"),
    ],
)
def test_name_gives_the_time_and_an_auto_id(tmp_path, name, fraction):
    recording = sonoglot.read(write(tmp_path / name, marker()))
    assert recording.metadata.text("Timestamp") == f"2011-03-24T16:27:56{fraction}"
    assert recording.metadata["Species Auto ID"] == ("Myoluc",)
    assert not recording.report.notices


def test_name_without_the_marker_gives_no_species_and_no_short_date(tmp_path):
    metadata = sonoglot.read(make_wav(tmp_path / "Run1-110324_162756-Myoluc.wav")).metadata
    assert not {"Timestamp", "Species Auto ID"} & {*metadata}


def test_unset_species_does_not_come_back_from_the_name(tmp_path):
    path = write(tmp_path / "Run1-20110324_162756-Myoluc.wav", marker())
    sonoglot.convert(path, in_place=True)
    sonoglot.edit(path, {"Species Auto ID": None})
    assert "Species Auto ID" not in sonoglot.read(path).metadata


@given(more=damaged(marker(note=D500X)) | damaged(marker(note=AR125)))
def test_damaged_marker_never_crashes(tmp_path, more):
    assert_copes(write(tmp_path / "a.wav", more))


def test_plugin_conforms(tmp_path):
    check_plugin("sonobat", [write(tmp_path / "a.wav", marker(note=D500X))])
