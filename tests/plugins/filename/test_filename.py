import pytest

import sonoglot
from support import codes, make_wav


def timestamp(tmp_path, name, **options):
    found = sonoglot.read(make_wav(tmp_path / name), **options).metadata.get("Timestamp")
    return found and found.isoformat()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("20240416_041212.wav", "2024-04-16T04:12:12"),
        ("SMU01770-2_20240416_041212.WAV", "2024-04-16T04:12:12"),
        ("20240903_193130T.wav", "2024-09-03T19:31:30"),
        ("SM3__0__20150903$001412.wav", "2015-09-03T00:14:12"),
        ("FLO_0_20140408_013528_599.wav", "2014-04-08T01:35:28.599000"),
        ("2021-05-01 23-32-00.wav", "2021-05-01T23:32:00"),
        ("20210501T233200Z.wav", "2021-05-01T23:32:00+00:00"),
        ("20210501T233200+1000_site.wav", "2021-05-01T23:32:00+10:00"),
        ("20210501233200.wav", "2021-05-01T23:32:00"),
        ("20210501_233200-0003.wav", "2021-05-01T23:32:00"),
        ("20210501_233200-0100.wav", "2021-05-01T23:32:00"),
        ("071219_041504.wav", None),
        ("myonat-20220708_22135.wav", None),
        ("20241301_000000.wav", None),
        ("20240101_000000_20240102_000000.wav", None),
    ],
)
def test_only_a_sure_name_gives_a_timestamp(tmp_path, name, expected):
    assert timestamp(tmp_path, name) == expected


def test_name_format_reads_a_six_digit_date(tmp_path):
    name = "site_071219_041504.wav"
    assert timestamp(tmp_path, name, name_format="%d%m%y_%H%M%S") == "2019-12-07T04:15:04"
    assert codes(sonoglot.read(tmp_path / name).report) == ["name-time"]


def test_name_format_without_a_date_is_wrong_usage(tmp_path):
    with pytest.raises(sonoglot.UsageError, match="needs a year"):
        timestamp(tmp_path, "x.wav", name_format="%H%M%S")


def test_embedded_timestamp_wins_and_a_conflict_is_named(tmp_path):
    path = make_wav(tmp_path / "20240416_041212.wav", guano="Timestamp: 2024-05-16T04:12:12")
    recording = sonoglot.read(path)
    assert (recording.metadata["Timestamp"].month, codes(recording.report)) == (5, ["conflict"])


def test_name_in_utc_is_no_conflict(tmp_path):
    path = make_wav(tmp_path / "20240416_031212.wav", guano="Timestamp: 2024-04-16T04:12:12+01:00")
    assert codes(sonoglot.read(path).report) == []
