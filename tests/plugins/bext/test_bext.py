import pytest
from hypothesis import given

import sonoglot
from sonoglot.testing import check_plugin
from support import chunk, codes, make_wav
from support_vendors import assert_copes, damaged, wamd_body


def bext(time, originator=b"Editor"):
    return (bytes(256) + originator.ljust(64, b"\0") + time).ljust(602, b"\0")


def read(path, body, *others):
    return sonoglot.read(make_wav(path, before=[chunk(b"bext", body)], after=others))


@pytest.mark.parametrize(
    ("time", "expected", "notices"),
    [
        (b"2013-02-1519:50:21", "2013-02-15T19:50:21", []),
        (b"2013:02:1519.50.21", "2013-02-15T19:50:21", []),
        (b"", "", []),
        (b"0000-00-0000:00:00", "", []),
        (b"2013-02-15", "", ["bad-value"]),
        (b"2013-13-1519:50:21", "", ["bad-value"]),
    ],
)
def test_only_a_whole_date_and_time_give_a_timestamp(tmp_path, time, expected, notices):
    recording = read(tmp_path / "a.wav", bext(time))
    assert (recording.metadata.text("Timestamp"), codes(recording.report)) == (expected, notices)


def test_bext_ranks_below_a_vendors_block_and_above_the_name(tmp_path):
    path, body = tmp_path / "20010101_000000.wav", bext(b"2013-02-1519:50:21")
    assert read(path, body).metadata["Timestamp"].year == 2013
    recording = read(path, body, chunk(b"wamd", wamd_body((5, "2012-01-01 00:00:00"))))
    assert recording.metadata["Timestamp"].year == 2012
    assert "bext says" in recording.report.notices[0].message


def test_originator_names_the_device_only_where_it_is_known_to_be_one(tmp_path):
    assert "Make" not in read(tmp_path / "a.wav", bext(b"")).metadata
    metadata = read(tmp_path / "a.wav", bext(b"", b"Sound Dev: 702T S#AB12")).metadata
    assert (metadata["Model"], metadata["Serial"]) == ("702T", "AB12")


@given(body=damaged(bext(b"2013-02-1519:50:21", b"Sound Dev: 702T S#AB12")[:340]))
def test_damaged_chunk_never_crashes(tmp_path, body):
    assert_copes(make_wav(tmp_path / "a.wav", [0] * 8, before=[chunk(b"bext", body)]))


def test_plugin_conforms(tmp_path):
    check_plugin("bext", [read(tmp_path / "a.wav", bext(b"2013-02-1519:50:21")).path])
