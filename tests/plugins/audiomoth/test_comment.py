import pytest
from hypothesis import given

import sonoglot
from support import chunk, codes, make_wav
from support_vendors import assert_copes, damaged

ID = "24E144055E080032"
AT, BY = "Recorded at 19:31:30 03/09/2024", f"by AudioMoth {ID}"
NEW = f"{AT} (UTC) {BY} at medium gain while battery was 4.3V and temperature was 18.7C."
SETTINGS, VOLTS = "OAD|Recording Settings", "OAD|Battery Voltage"

FIRMWARES = {
    "1.0": (
        f"{AT} {BY} at gain setting 2 while battery state was 4.03V",
        {"Timestamp": "2024-09-03T19:31:30", VOLTS: "4.3", SETTINGS: "8000 GAIN 2", "Serial": ID},
    ),
    "1.0.1": (
        f"{AT} (UTC) {BY} at gain setting 0 while battery state was < 3.6V",
        {"Timestamp": "2024-09-03T19:31:30Z", VOLTS: "", SETTINGS: "8000 GAIN 0"},
    ),
    "1.2.0": (
        f"{AT} (UTC-5) {BY} at gain setting 4 while battery state was 4.0V.",
        {"Timestamp": "2024-09-03T19:31:30-05:00", VOLTS: "4.0"},
    ),
    "1.2.2": (
        f"{AT} (UTC+5: 5) {BY} at gain setting 4 while battery state was greater than 4.9V.",
        {"Timestamp": "2024-09-03T19:31:30+05:05", VOLTS: ""},
    ),
    "1.4.0": (
        f"{AT} (UTC-0:30) {BY} at low-medium gain setting while battery state was less than 2.5V "
        "and temperature was -1.2C. Amplitude threshold was 512. Band-pass filter applied with "
        "cut-off frequencies of 1.0kHz and 3.5kHz.",
        {
            "Timestamp": "2024-09-03T19:31:30-00:30",
            "Temperature Int": "-1.2",
            "Filter HP": "1.0",
            "Filter LP": "3.5",
            SETTINGS: "8000 GAIN 1 BPF 1000 3500 AMP 512",
        },
    ),
    "1.5.0": (
        f"{AT} (UTC) during deployment 0123456789ABCDEF using external microphone at high gain "
        "setting while battery state was 4.1V and temperature was 0.0C. Low-pass filter applied "
        "with cut-off frequency of 2.0kHz.",
        {
            "Serial": ID,
            "OAD|Deployment ID": "0123456789ABCDEF",
            "Temperature Int": "0.0",
            "Filter HP": "",
            "Filter LP": "2.0",
        },
    ),
    "1.6.0": (
        f"{NEW} Amplitude threshold was -20 dB with 5s minimum trigger duration. High-pass filter "
        "with frequency of 15.0kHz applied.",
        {"Filter HP": "15.0", SETTINGS: "8000 GAIN 2 HPF 15000 AMP -20dB 5"},
    ),
    "1.8.0": (
        f"{NEW} Frequency trigger (40.0kHz and window length of 64 samples) threshold was 0.5% "
        "with 1s minimum trigger duration.",
        {"Make": "Open Acoustic Devices", SETTINGS: "8000 GAIN 2 FREQ 40000 64 0.5% 1"},
    ),
}


def info(comment):
    artist = chunk(b"IART", f"AudioMoth {ID}".encode().ljust(32, b"\0"))
    return b"INFO" + chunk(b"ICMT", comment.encode() + b"\0") + artist


def read(path, comment, **options):
    return sonoglot.read(make_wav(path, before=[chunk(b"LIST", info(comment))], **options))


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_comment_of_each_firmware_gives_its_fields(tmp_path, firmware):
    comment, expected = FIRMWARES[firmware]
    recording = read(tmp_path / "a.wav", comment)
    assert {key: recording.metadata.text(key) for key in expected} == expected
    assert ("firmware-time" in codes(recording.report)) == (firmware == "1.2.2")
    assert ("triggered" in codes(recording.report)) == ("threshold" in comment)


@pytest.mark.parametrize(
    ("sentence", "reason"),
    [
        ("cancelled before completion due to low battery voltage", "low battery voltage"),
        ("stopped by magnetic switch", "magnetic switch"),
        ("stopped due to SD card write error", "SD card write error"),
    ],
)
def test_reason_for_stopping_is_shown(tmp_path, sentence, reason):
    recording = read(tmp_path / "a.wav", f"{NEW} Recording {sentence}.")
    assert recording.details["audiomoth"]["stopped"] == reason


def test_opensoundscape_clip_gives_its_own_time(tmp_path):
    text = f'opso_metadata{{"comment": "{NEW}", "recording_start_time": "2024-09-03T19:32:00Z"}}'
    assert read(tmp_path / "a.wav", text).metadata.text("Timestamp") == "2024-09-03T19:32:00Z"


def test_other_comments_are_passed_over(tmp_path):
    assert "Make" not in read(tmp_path / "a.wav", "Recorded at the pond").metadata


def test_impossible_date_is_named_and_the_rest_is_used(tmp_path):
    recording = read(tmp_path / "a.wav", NEW.replace("03/09", "31/02"))
    assert ("Timestamp" in recording.metadata, recording.metadata["Serial"]) == (False, ID)
    assert codes(recording.report) == ["bad-value"]


def test_coordinate_that_firmware_1_10_0_may_have_flipped_is_flagged(tmp_path):
    guano = "Firmware Version: AudioMoth-Firmware-Basic (1.10.0)\nLoc Position: 51.5 0.12"
    assert codes(read(tmp_path / "a.wav", NEW, guano=guano).report) == ["position-sign"]


def test_unset_value_that_the_comment_still_gives_is_named(tmp_path):
    path = read(tmp_path / "a.wav", NEW, guano=f"Serial: {ID}").path
    assert "value-returns" in codes(sonoglot.edit(path, {"Serial": None}), "warning")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("5AEC2890.WAV", "2018-05-04T09:32:00Z"),
        ("60123456.WAV", ""),
        ("DEADBEEF.wav", ""),
        ("5aec2890.wav", ""),
    ],
)
def test_only_a_plausible_hexadecimal_name_gives_a_time(tmp_path, name, expected):
    assert sonoglot.read(make_wav(tmp_path / name)).metadata.text("Timestamp") == expected


@given(body=damaged(info(FIRMWARES["1.4.0"][0])) | damaged(info(FIRMWARES["1.8.0"][0])))
def test_damaged_comment_never_crashes(tmp_path, body):
    assert_copes(make_wav(tmp_path / "a.wav", [0] * 8, before=[chunk(b"LIST", body)]))
