from datetime import datetime

import pytest

import sonoglot
from sonoglot import Metadata
from sonoglot.testing import check_plugin
from support import cli, json_lines, make_wav

START, END = "NABat|Activation start time", "NABat|Activation end time"
CELL = "NABat|Grid Cell GRTS ID"
COMPLETE = {
    "Timestamp": "2019-08-06T23:07:49-07:00",
    START: "20190806T200000",
    END: "2019-08-07T06:00:00-7:00",
    "NABat|Software type": "SonoBat 4.x",
    "NABat|Species List": "ANPA, EPFU",
    "NABAT|Site Name": "Pond",
    CELL: "74650",
}


def survey_file(tmp_path, changes):
    lines = [f"{key}: {text}" for key, text in (COMPLETE | changes).items()]
    return make_wav(tmp_path / "a.wav", guano="\n".join(lines))


def findings(*arguments):
    [checked] = json_lines(cli("check", *arguments, "--json"))
    return [(n["code"], n["field"]) for n in checked["notices"] if n["code"].startswith("nabat")]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"NABat|Software type": ""}, [("nabat-missing", "NABat|Software type")]),
        ({"Timestamp": ""}, [("nabat-missing", "Timestamp")]),
        ({CELL: "", "NABat|Latitude": "44.1"}, [("nabat-missing", CELL)]),
        ({CELL: "", "NABat|Latitude": "44.1", "NABat|Longitude": "-121.3"}, []),
        ({"NABat|Longitude": "121.3"}, [("nabat-value", "NABat|Longitude")]),
        ({"NABat|Latitude": "-44.1"}, [("nabat-value", "NABat|Latitude")]),
        ({END: "20190805T060000"}, [("nabat-value", END)]),
        ({START: "20190807T010000"}, [("nabat-value", "Timestamp")]),
    ],
)
def test_profile_names_what_nabat_would_refuse(tmp_path, changes, expected):
    assert findings(survey_file(tmp_path, changes), "--profile", "nabat") == expected


def test_profile_runs_only_on_request(tmp_path):
    assert not findings(make_wav(tmp_path / "a.wav"))


def test_activation_time_is_typed_and_written_as_nabat_asks():
    metadata = Metadata({START: datetime(2019, 8, 6, 20)})
    assert (metadata[START], metadata.text(START)) == (datetime(2019, 8, 6, 20), "20190806T200000")
    with pytest.raises(sonoglot.UsageError, match="20190806T200000"):
        Metadata({START: "20190806"})


def test_hidden_location_takes_the_site_and_the_cell(tmp_path):
    path = survey_file(tmp_path, {"NABat|Land unit code": "YELL"})
    sonoglot.convert(path, tmp_path / "b.wav", hide_location=True)
    copy = (tmp_path / "b.wav").read_bytes()
    assert b"SonoBat" in copy
    assert not any(trace in copy for trace in (b"Pond", b"74650", b"YELL"))


def test_plugin_conforms(tmp_path):
    check_plugin("nabat", [survey_file(tmp_path, {})])
