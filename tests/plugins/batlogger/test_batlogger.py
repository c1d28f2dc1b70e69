from datetime import datetime

import guano
import pytest
from hypothesis import given

import sonoglot
from sonoglot.testing import check_plugin
from support import codes, make_wav, ramp
from support_vendors import damaged

XML = """<?xml version="1.0" encoding="utf-8"?>
<BatRecord Model="M">
  <Firmware>2.3.3</Firmware><SN>0042</SN><Filename>00420007.wav</Filename>
  <DateTime>03.04.2018 20:07:37</DateTime><Duration>1 Sec</Duration>
  <Samplerate>312500 Hz</Samplerate><Temperature>18 C</Temperature><BattVoltage>4.0 V</BattVoltage>
  <GPS>
    <Valid>yes</Valid><Position>47.123456 8.654321</Position><Altitude>436.8 m</Altitude>
    <CH1903>692312/ 219876</CH1903><SatsUsed>7</SatsUsed><GPSTimestamp>20:07:34+2h</GPSTimestamp>
  </GPS>
  <Trigger><TRIG_MODE>Crest Adv</TRIG_MODE><TRIG_PAR6>7</TRIG_PAR6></Trigger>
</BatRecord>
"""


def pair(folder, xml=XML, rate=312500, guano=None):
    (folder / "00420007.xml").write_bytes(xml.encode() if isinstance(xml, str) else xml)
    return make_wav(folder / "00420007.wav", ramp(3125), rate, guano)


def test_sidecar_is_embedded_and_never_deleted(tmp_path):
    path = pair(tmp_path)
    assert not sonoglot.convert(tmp_path, in_place=True).notices
    read = guano.GuanoFile(str(path))
    expected = {
        "Timestamp": datetime(2018, 4, 3, 20, 7, 37),
        "Make": "Elekon",
        "Model": "BATLOGGER M",
        "Serial": "0042",
        "Firmware Version": "2.3.3",
        "Samplerate": 312500,
        "Length": 0.01,
        "Temperature Ext": "18.0",
        "Loc Position": (47.123456, 8.654321),
        "Loc Elevation": 436.8,
        "BATLOGGER|BattVoltage": "4.0",
        "BATLOGGER|Trigger|TRIG_PAR6": "7",
    }
    assert {key: read[key] for key in expected} == expected
    assert path.with_suffix(".xml").read_text("utf-8") == XML
    assert not sonoglot.convert(tmp_path, in_place=True).outputs


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_sidecar_is_read_in_any_encoding(tmp_path, encoding):
    path = pair(tmp_path, XML.replace("18 C", "18,5 °C").encode(encoding))
    assert sonoglot.read(path).metadata["Temperature Ext"] == 18.5


def test_declared_code_page_is_followed(tmp_path):
    xml = XML.replace("utf-8", "windows-1251").replace("Crest Adv", "Пик").encode("cp1251")
    assert sonoglot.read(pair(tmp_path, xml)).metadata["BATLOGGER|Trigger|TRIG_MODE"] == "Пик"


@pytest.mark.parametrize("lead", [b"", b"\xef\xbb\xbf"])
def test_stray_byte_is_a_warning_and_spares_the_other_accents(tmp_path, lead):
    xml = XML.replace("Crest Adv", "Zürich").encode().replace(b"18 C", b"18 \xb0C")
    recording = sonoglot.read(pair(tmp_path, lead + xml))
    assert recording.metadata["BATLOGGER|Trigger|TRIG_MODE"] == "Zürich"
    assert recording.metadata["Temperature Ext"] == 18
    assert codes(recording.report) == ["text-encoding"]


def test_position_without_a_valid_fix_is_not_the_recordings(tmp_path):
    metadata = sonoglot.read(pair(tmp_path, XML.replace(">yes<", ">no<"))).metadata
    assert "Loc Position" not in metadata
    assert metadata["BATLOGGER|GPS|Position"] == "47.123456 8.654321"


def test_slowed_header_rate_gives_the_expansion(tmp_path):
    metadata = sonoglot.read(pair(tmp_path, rate=31250)).metadata
    assert [metadata[key] for key in ("TE", "Samplerate", "Length")] == [10, 312500, 0.01]


def test_resampled_recording_keeps_its_own_rate(tmp_path):
    recording = sonoglot.read(pair(tmp_path, rate=48000))
    assert (recording.metadata["Samplerate"], codes(recording.report)) == (48000, ["conflict"])


def test_newer_models_own_guano_is_no_conflict(tmp_path):
    assert not sonoglot.read(pair(tmp_path, guano="Make: BATLOGGER\nModel: S2")).report.notices


def test_hidden_location_takes_the_swiss_grid_too(tmp_path):
    sonoglot.convert(pair(tmp_path), tmp_path / "out" / "b.wav", hide_location=True)
    copy = (tmp_path / "out" / "b.wav").read_bytes()
    assert b"Elekon" in copy
    assert not any(trace in copy for trace in (b"47.12", b"692312", b"436.8"))


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY e "x">]><BatRecord><SN>&e;</SN></BatRecord>', "entities"),
        (XML[:200], "not valid XML"),
        (f"<BatRecord>{'<a>' * 600}{'</a>' * 600}</BatRecord>", "limit of 500"),
        (f"<BatRecord>{' ' * (1 << 20)}</BatRecord>", "limit of 1,048,576"),
    ],
    ids=["entity", "cut", "deep", "large"],
)
def test_bad_sidecar_is_refused_with_its_cause(tmp_path, xml, cause):
    with pytest.raises(sonoglot.SonoglotError, match=f"00420007.xml.*{cause}"):
        sonoglot.read(pair(tmp_path, xml))


def test_other_xml_is_no_sidecar(tmp_path):
    assert not sonoglot.read(pair(tmp_path, "<notes/>")).sidecars


@given(xml=damaged(XML.encode()))
def test_damaged_sidecar_gives_a_result_or_a_clear_error(tmp_path, xml):
    try:
        outcome = str(sonoglot.read(pair(tmp_path, xml)).report.notices)
    except sonoglot.SonoglotError as error:
        outcome = str(error)
    assert "Tell its authors" not in outcome


def test_plugin_conforms(tmp_path):
    check_plugin("batlogger", [pair(tmp_path), tmp_path / "00420007.xml"])
