import contextlib
import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sonoglot
from sonoglot import Reading, SonoglotError
from sonoglot_sixd6 import frames
from support import all_samples, cli, codes, json_lines
from support_sixd6 import (
    RATE,
    START,
    gaps,
    lost,
    make_6d6,
    meta,
    noise,
    reboot,
    sample_times,
    stamp,
    stamped,
    vendor,
)

SECOND = timedelta(seconds=1)
SYNCS = {"sync": (START - 600 * SECOND, 20_000), "skew": (START + 4600 * SECOND, 72_000)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.6d6"


@pytest.fixture(params=["large reads", "small reads"])
def any_read_size(request, monkeypatch):
    """Small reads put a batch's edge beside every kind of frame."""
    if request.param == "small reads":
        monkeypatch.setattr(frames, "_FIRST_READ_BYTES", 170)
        monkeypatch.setattr(frames, "_READ_BYTES", 170)


@pytest.mark.parametrize("channels", [1, 2, 3, 4, 5, 8, 12, 40])
def test_payloads_that_look_like_ids_do_not_disturb_the_samples(path, channels, any_read_size):
    samples = noise(150, channels)
    unknown = [meta(201, "iii", 13, 1, 7), meta(-3, "iii", 1, 1, 1)] * 20
    make_6d6(path, *stamped(samples[:100]), *unknown, *stamped(samples[100:], 2))
    recording = sonoglot.read(path)
    assert np.array_equal(all_samples(recording), samples)
    assert np.allclose(sample_times(recording), np.arange(150) / RATE, atol=1e-9)
    [notice] = recording.report.notices
    assert notice.message.startswith("40 metadata frame(s) of unknown id (-3, 201)")


@pytest.mark.parametrize("channels", [2, 3, 4, 8])
def test_odd_value_in_a_later_channel_is_a_sample(path, channels):
    samples = noise(100, channels)
    samples[10, 1:] = 1
    recording = sonoglot.read(make_6d6(path, *stamped(samples)))
    assert np.array_equal(all_samples(recording), samples)
    assert codes(recording.report) == ["odd-samples"]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("lead", [b"", b"\xa5" * 512])
def test_headers_of_either_version_are_found_at_either_place(path, version, lead):
    samples = noise(100)
    recording = sonoglot.read(make_6d6(path, *stamped(samples), version=version, lead=lead))
    assert np.array_equal(all_samples(recording), samples)
    assert recording.signal.channel_names == ("H", "X", "Y", "Z")
    expected = {"Timestamp": START, "Length": 2, "Samplerate": RATE, "Make": "KUM"}
    expected |= {"Serial": "61600001", "Note": "Synthetic\n", "6D6|Version": version}
    assert expected.items() <= dict(recording.metadata).items()
    assert "Loc Position" not in recording.metadata


@pytest.mark.parametrize(
    ("place", "position"),
    [
        ((b"54.3233", b"-10.1228"), (54.3233, -10.1228)),
        ((b"5430.0000S", b"01015.0000W"), (-54.5, -10.25)),
        (("N54°30.0'".encode(), "10°15'36\"E".encode()), (54.5, 10.26)),
        ((b"5430.0000", b"01015.0000"), None),
        ((b"-54.5S", b"10E"), None),
    ],
)
def test_position_is_read_where_its_spelling_leaves_no_doubt(path, place, position):
    metadata = sonoglot.read(make_6d6(path, *stamped(noise(50)), place=place)).metadata
    assert metadata.get("Loc Position") == position
    assert metadata["6D6|Latitude"] == place[0].decode()


def test_first_timestamp_dates_the_first_sample(path):
    recording = sonoglot.read(make_6d6(path, *stamped(noise(200), 4.073499)))
    assert recording.metadata["Timestamp"] == START + 4.073499 * SECOND


def test_samples_before_the_first_timestamp_are_kept(path):
    samples = noise(200)
    recording = sonoglot.read(make_6d6(path, samples[:25], *stamped(samples[25:], 3)))
    assert recording.metadata["Timestamp"] == START + 2.5 * SECOND
    assert np.array_equal(all_samples(recording), samples)


def test_skew_and_drift_are_corrected(path):
    recording = sonoglot.read(make_6d6(path, *stamped(noise(1001 * RATE, 1)), **SYNCS))
    assert recording.metadata["Timestamp"] == START + 0.026 * SECOND
    assert sample_times(recording)[1000 * RATE] == pytest.approx(1000.010, abs=1e-6)
    assert recording.metadata["Length"] == 1001.01001
    assert recording.signal.clock_corrected


def test_raw_clock_is_the_loggers_own(path):
    recording = sonoglot.read(make_6d6(path, *stamped(noise(500)), **SYNCS), clock="raw")
    assert (recording.metadata["Timestamp"], recording.metadata["Length"]) == (START, 10)
    assert not recording.signal.clock_corrected


@pytest.mark.parametrize(
    "syncs",
    [
        {"sync": (START, 20_000), "skew": None},
        {"sync": None, "skew": (START + 60 * SECOND, 20_000)},
        {"sync": (START, 20_000), "skew": (START, 30_000)},
        {"sync": (START, 20_000), "skew": (START + SECOND, -2_000_000)},
    ],
)
def test_one_usable_sync_gives_its_offset_and_a_warning(path, syncs):
    recording = sonoglot.read(make_6d6(path, *stamped(noise(500)), **syncs))
    assert recording.metadata["Timestamp"] == START + 0.02 * SECOND
    assert (codes(recording.report), recording.metadata["Length"]) == (["one-sync"], 10)
    assert not recording.signal.clock_corrected


def test_clock_does_not_leap_between_the_first_sync_and_the_start(path):
    start = datetime(2017, 1, 1, 0, 5, tzinfo=UTC)
    syncs = {"sync": (start - 600 * SECOND, 0), "skew": (start + 600 * SECOND, -1_000_000)}
    recording = sonoglot.read(make_6d6(path, *stamped(noise(500)), start=start, **syncs))
    assert recording.metadata["Timestamp"] == start - SECOND
    assert recording.details["drift_ppm"] == 0


@pytest.mark.parametrize("count", [1, 10, 70_000])
@pytest.mark.parametrize("stamp_follows", [True, False])
def test_lost_samples_are_a_gap(path, count, stamp_follows, any_read_size):
    samples, resumed = noise(400), 4 + count / RATE
    after = [*stamped(samples[200:], resumed)][0 if stamp_follows else 1 :]
    recording = sonoglot.read(make_6d6(path, *stamped(samples[:200]), lost(count), *after))
    assert gaps(recording) == [count]
    assert sample_times(recording)[199:201] == pytest.approx([3.98, resumed], abs=1e-6)
    assert (recording.signal.frames, recording.metadata["Length"]) == (400, resumed + 4)


@pytest.mark.parametrize("stamp_follows", [True, False])
def test_reboot_is_a_gap_at_its_own_place(path, stamp_follows, any_read_size):
    samples = noise(400)
    after = [*stamped(samples[200:], 34.007)][0 if stamp_follows else 1 :]
    recording = sonoglot.read(make_6d6(path, *stamped(samples[:200]), reboot(), *after))
    truth = np.arange(400) / RATE + 30.007 * (np.arange(400) >= 200)
    assert np.allclose(sample_times(recording), truth, rtol=0, atol=1e-6)
    assert gaps(recording) == [1500]
    assert list(recording.telemetry()) == [Reading(34.007, "reboot", 11.87, "V")]


@pytest.mark.parametrize("second", [0, 1, 4, 6, 7])
@pytest.mark.parametrize("error", [0.035, -0.002, 3600])
def test_one_wrong_timestamp_changes_no_time(path, second, error, any_read_size):
    recording = sonoglot.read(make_6d6(path, *stamped(noise(400), 4, errors={second: error})))
    assert (recording.metadata["Timestamp"], recording.metadata["Length"]) == (
        START + 4 * SECOND,
        8,
    )
    assert np.allclose(sample_times(recording), np.arange(400) / RATE, rtol=0, atol=1e-6)
    assert codes(recording.report) == ["wrong-timestamps"]


def test_timestamps_that_wander_are_followed_without_a_gap(path):
    errors = {second: 0.003 * np.sin(second / 100) for second in range(600)}
    recording = sonoglot.read(make_6d6(path, *stamped(noise(600 * RATE, 1), errors=errors)))
    truth = [second + error for second, error in errors.items()]
    assert np.allclose(sample_times(recording)[::RATE], truth, rtol=0, atol=1e-4)
    assert not codes(recording.report)


@pytest.mark.parametrize(("jump", "code"), [(2, "gaps"), (-2, "time-reversed")])
def test_lasting_jump_of_the_clock_is_followed_and_reported(path, jump, code):
    samples = noise(400)
    make_6d6(path, *stamped(samples[:200]), *stamped(samples[200:], 4 + jump))
    recording = sonoglot.read(path)
    assert sample_times(recording)[199:201] == pytest.approx([3.98, 4 + jump])
    assert codes(recording.report) == [code]


def test_telemetry_has_the_time_of_the_next_sample(path, any_read_size):
    health = [meta(3, "HH", 1250, 24), meta(5, "h", -376)]
    samples = noise(100)
    make_6d6(path, stamp(0), samples[:25], *health, samples[25:], meta(103, "3h", 16384, 0, -8192))
    assert list(sonoglot.read(path).telemetry()) == [
        Reading(0.5, "battery voltage", 12.5, "V"),
        Reading(0.5, "humidity", 24, "%"),
        Reading(0.5, "temperature", -3.76, "°C"),
        *(Reading(2, f"case acceleration {n + 1}", g, "g") for n, g in enumerate((1, 0, -0.5))),
    ]


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_padding_without_an_end_frame_is_not_taken_for_samples(path, channels, any_read_size):
    samples = noise(110, channels)
    samples[-5:] = samples[20:60] = 0
    recording = sonoglot.read(make_6d6(path, *stamped(samples), end_frame=False))
    assert np.array_equal(all_samples(recording), samples)


@pytest.mark.parametrize("copy_of_first", [False, True])
def test_recording_without_its_second_header_is_recovered(path, copy_of_first):
    samples = noise(500)
    data = make_6d6(path, *stamped(samples), end_frame=False).read_bytes()
    second = data[:512] if copy_of_first else bytes(512)
    path.write_bytes(data[:512] + second + data[1024:] + bytes(200_000))
    recording = sonoglot.read(path)
    assert np.array_equal(all_samples(recording), samples)
    assert "500 samples a channel (10.000 s) are recovered" in recording.report.notices[-1].message


def test_file_that_is_cut_short_gives_every_whole_frame(path):
    samples = noise(500)
    data = make_6d6(path, *stamped(samples)).read_bytes()
    path.write_bytes(data[: 1024 + 16 * (1 + 3 + 120) + 7])
    recording = sonoglot.read(path)
    assert "120 samples a channel (2.400 s) are recovered, of 500" in str(recording.report.notices)
    assert np.array_equal(all_samples(recording), samples[:120])


def test_samples_beyond_the_headers_count_are_kept(path):
    recording = sonoglot.read(make_6d6(path, *stamped(noise(500)), written=400))
    assert len(all_samples(recording)) == 500
    assert codes(recording.report) == ["sample-count"]


def test_sample_that_is_damaged_into_an_end_id_does_not_end_the_recording(path):
    samples = noise(500)
    samples[120, 0] = 13
    recording = sonoglot.read(make_6d6(path, *stamped(samples)))
    assert np.array_equal(all_samples(recording), np.delete(samples, 120, 0))
    assert codes(recording.report) == ["gaps", "sample-count"]


def test_damaged_first_header_is_an_error(path):
    path.write_bytes(make_6d6(path, *stamped(noise(50))).read_bytes().replace(b"rtci", b"????", 1))
    with pytest.raises(SonoglotError, match="header is damaged: the field rtci"):
        sonoglot.read(path)


def test_info_reads_only_the_ends(path):
    samples = noise(4000 * RATE)
    make_6d6(path, *stamped(samples[:100_000]), reboot(), *stamped(samples[100_000:], 2030))
    with path.open("r+b") as file:  # a scan would stop at the first of these
        file.seek(1024 + 500_000)
        file.write(meta(13) * 100_000)
    [shown] = json_lines(cli("info", path, "--json"))
    assert (shown["metadata"]["Length"], shown["signal"]["frames"]) == (4030, 200_000)


def test_info_shows_all_that_the_vendors_tool_does(path):
    make_6d6(path, *stamped(noise(500)), **SYNCS)
    details = sonoglot.read(path).details
    assert (details["drift_ppm"], details["written"], details["lost"]) == (10, 500, 0)
    assert json.loads(vendor("6d6info", "--json", path)).items() <= details.items()


@given(
    edits=st.lists(st.tuples(st.integers(0, 3000), st.binary(min_size=1, max_size=4)), max_size=6),
    size=st.none() | st.integers(0, 4000),
    channels=st.sampled_from([1, 3, 4]),
    to=st.sampled_from(["6d6", "wav", "mseed"]),
)
def test_damage_gives_a_result_or_a_clear_error(path, edits, size, channels, to):
    samples = noise(60, channels)
    parts = [*stamped(samples, rate=10), lost(20), reboot(), *stamped(samples, 9, rate=10)]
    data = bytearray(make_6d6(path, *parts, rate=10).read_bytes())
    for at, new in edits:
        data[at : at + len(new)] = new
    path.write_bytes(data[:size])
    with contextlib.suppress(SonoglotError):
        recording = sonoglot.read(path)
        assert len(sample_times(recording) if recording.signal.frames else ()) < len(data)
    try:
        sonoglot.convert(path, path.with_name(f"b.{to}"), dry_run=True, max_gap=60)
    except SonoglotError as error:
        assert "of the plugin" not in str(error)  # noqa: PT017


def test_gap_after_every_sample_is_refused_past_the_limit(tmp_path):
    parts = [noise(1), lost(1)] * 21_000
    with pytest.raises(SonoglotError, match="past the limit of 20,000"):
        all_samples(sonoglot.read(make_6d6(tmp_path / "a.6d6", stamp(0), *parts)))


def test_many_gaps_are_read_while_they_are_sparse(tmp_path, monkeypatch):
    monkeypatch.setattr("sonoglot_sixd6.timeline.MAX_DENSE_GAPS", 5)
    path = make_6d6(tmp_path / "a.6d6", stamp(0), *[lost(1), noise(100)] * 50)
    assert gaps(sonoglot.read(path)) == [1] * 49


def test_first_frame_that_contradicts_the_header_is_a_warning(tmp_path):
    data = bytearray((path := make_6d6(tmp_path / "a.6d6", *stamped(noise(500)))).read_bytes())
    data[1024 + 9] = 0x19  # the year
    path.write_bytes(data)
    [notice] = sonoglot.read(path).report.notices
    assert notice.code == "conflict"
    assert "first frame says 2019-" in notice.message


def test_recording_that_follows_the_first_is_named(tmp_path):
    data = (path := make_6d6(tmp_path / "a.6d6", *stamped(noise(500)))).read_bytes()
    path.write_bytes(data * 2)
    [notice] = sonoglot.read(path).report.notices
    assert notice.code == "further-recording"
    assert f"byte {len(data):,}" in notice.message


def test_text_that_is_not_utf_8_is_a_warning(tmp_path):
    path = make_6d6(tmp_path / "a.6d6", *stamped(noise(500)), comment="Förde".encode("cp1252"))
    assert codes(sonoglot.read(path).report) == ["text-encoding"]


def test_start_within_a_leap_second_is_a_warning(tmp_path):
    start = datetime(2016, 12, 31, 23, 59, 58, tzinfo=UTC)
    path = make_6d6(tmp_path / "a.6d6", *stamped(noise(500), 2.5), start=start, skew=None)
    assert "leap-second" in codes(sonoglot.read(path).report)
