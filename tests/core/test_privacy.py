import struct

import numpy as np
import pytest
import soundfile

import sonoglot
from support import by_hand, chunk, codes, fmt_chunk, make_data, make_wav, ramp, riff

FIELDS = """Loc Position: 51.38466 -2.75470
Loc Elevation: 88.8
NABat|Latitude: 51.38466
Acme|GPS Fix: 5123.0796N
Acme|Status: ok;51.3847;3.7V
a stray line with 51.38466
Make: Acme
Note: behind the barn"""
TRACES = (b"51.38", b"2.754", b"5123.07", b"88.8")


@pytest.fixture
def roost(tmp_path):
    make_data(
        tmp_path / "x.wav.data",
        [0, 1, 0, 0, [by_hand("Bat") | {"lat": 51.38466}]],
        where="51.38466",
    )
    return make_wav(
        tmp_path / "x.wav", rate=192_000, guano=FIELDS, before=[chunk(b"junk", b"51.38466,N")]
    )


@pytest.mark.parametrize("name", ["safe.wav", "safe.zc", "safe.data"])
def test_hidden_location_is_gone_from_every_place(roost, tmp_path, name):
    report = sonoglot.convert(roost, tmp_path / name, hide_location=True)
    assert [trace for trace in TRACES if trace in (tmp_path / name).read_bytes()] == []
    assert any("junk" in notice.message for notice in report.losses)
    assert any("Note" in n.message for n in report.notices if n.code == "free-text")


def test_fuzzed_location_is_on_the_grid_and_the_rest_is_kept(roost, tmp_path):
    sonoglot.convert(roost, tmp_path / "safe.wav", fuzz_location=0.1)
    fields = sonoglot.read(tmp_path / "safe.wav").metadata
    assert (fields.text("Loc Position"), fields["Make"]) == ("51.4 -2.8", "Acme")
    assert fields["Species Manual ID"] == ("Bat",)
    assert np.array_equal(soundfile.read(tmp_path / "safe.wav")[0], soundfile.read(roost)[0])


def test_note_inside_the_fmt_chunk_and_a_second_block_go_too(tmp_path):
    old = chunk(b"guan", b"GUANO|Version: 1.0\nLoc Position: 51.38466 0\n")
    path = tmp_path / "x.wav"
    sound = chunk(b"data", ramp(10).tobytes())
    path.write_bytes(riff(fmt_chunk(more=b"at 51.38466 "), old, sound, old) + b"TAG51.38466")
    assert "unvetted-block" in codes(
        sonoglot.convert(path, tmp_path / "safe.wav", hide_location=True)
    )
    assert b"51.38" not in (tmp_path / "safe.wav").read_bytes()


@pytest.mark.parametrize("options", [{"hide_location": True}, {"fuzz_location": 0.5}])
def test_song_meter_mini_loses_all_three_of_its_positions(corpus, tmp_path, options):
    path = corpus("wav/SMU01770-2_20240416_041212.wav")
    traces = (b"51.38466", b"2.7547", struct.pack("<i", 5138466), struct.pack("<i", 275470))
    assert all(trace in path.read_bytes() for trace in traces)
    sonoglot.convert(path, tmp_path / "safe.wav", **options)
    assert not any(trace in (tmp_path / "safe.wav").read_bytes() for trace in traces)
    assert sonoglot.read(tmp_path / "safe.wav").metadata["Serial"] == "SMU01770"


def test_finer_grid_claims_no_accuracy_that_is_gone(roost, tmp_path):
    sonoglot.convert(roost, tmp_path / "a.wav", fuzz_location=0.1)
    sonoglot.convert(tmp_path / "a.wav", tmp_path / "b.wav", fuzz_location=0.01)
    assert sonoglot.read(tmp_path / "b.wav").metadata["Loc Accuracy"] > 7000


def test_position_in_a_label_files_header_goes_wherever_it_stands(tmp_path):
    source = make_data(tmp_path / "x.data", Lat=51.38466, site="51.38466,-2.7547")
    sonoglot.convert(source, tmp_path / "safe.data", hide_location=True)
    assert b"51.38" not in (tmp_path / "safe.data").read_bytes()


@pytest.mark.parametrize(("name", "options"), [("a.wav", {"start": 0.5}), ("a.zc", {})])
def test_position_in_the_name_or_a_joined_key_does_not_come_back(tmp_path, name, options):
    fields = "Loc Position: 51.38466 -2.7547\nUser|SiteLat: 5138\nUser|Where: 51.38,-2.75"
    source = make_wav(tmp_path / "51.38466_-2.7547.wav", rate=192_000, guano=fields)
    report = sonoglot.convert(source, tmp_path / name, hide_location=True, **options)
    assert not any(trace in (tmp_path / name).read_bytes() for trace in (b"51.38", b"5138"))
    assert "location-in-name" in codes(report)
