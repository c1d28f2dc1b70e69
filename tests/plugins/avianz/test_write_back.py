import json

import attrs
import pytest

import sonoglot
from support import by_hand, make_wav, manifest

FILTERS = [
    e for e in manifest("avianz/filters") if e.get("kind", "avianz-filter") == "avianz-filter"
]
CALL = {
    "calltype": "all",
    "TimeRange": [1, 30],
    "WaveletParams": {"thr": 0.5, "M": 1, "nodes": [3]},
}
TODAY = {"species": "Ruru", "SampleRate": 16000, "Odd": [1], "Filters": [CALL | {"F0": False}]}
FLAT = {"Name": "Ruru", "SampleRate": 16000, "TimeRange": [1, 30], "WaveletParams": [0.5, 1, [3]]}


def changed(tmp_path, document, threshold):
    (tmp_path / "in.txt").write_text(json.dumps(document))
    recording = sonoglot.read(tmp_path / "in.txt")
    call = recording.details["call_types"][0] | {"threshold": threshold}
    details = {**recording.details, "species": "Morepork", "call_types": [call]}
    sonoglot.write(attrs.evolve(recording, details=details), tmp_path / "out.txt")
    return json.loads((tmp_path / "out.txt").read_text())


@pytest.mark.parametrize("entry", FILTERS, ids=lambda entry: entry["path"][15:])
def test_real_filter_is_written_back_with_every_key(corpus, tmp_path, entry):
    path = corpus(entry["path"])
    assert sonoglot.convert(path, tmp_path / "out.txt").chain[-1] == "write avianz-filter"
    assert json.loads((tmp_path / "out.txt").read_text()) == json.loads(path.read_bytes())


def test_changed_filter_keeps_its_generation_and_unknown_keys(tmp_path):
    call = CALL | {"F0": False, "WaveletParams": {"thr": 0.8, "M": 1, "nodes": [3]}}
    assert changed(tmp_path, TODAY, 0.8) == TODAY | {"species": "Morepork", "Filters": [call]}
    (tmp_path / "out.txt").unlink()
    assert changed(tmp_path, FLAT, 0.8) == FLAT | {
        "Name": "Morepork",
        "WaveletParams": [0.8, 1, [3]],
    }


def test_change_that_would_spoil_a_filter_is_refused(tmp_path):
    with pytest.raises(sonoglot.SonoglotError, match="thr should be a number"):
        changed(tmp_path, TODAY, "high")


def test_old_log_becomes_one_array_with_the_same_labels(tmp_path):
    old, new = tmp_path / "a.wav.corrections", tmp_path / "b.wav.corrections"
    first, second = [1, 2, 0, 0, ["Kiwi?"]], [3, 4, 0, 0, [by_hand("Kea") | {"loud": 1}]]
    old.write_text(json.dumps([[first, ["Ruru"]]]) + json.dumps([[second, []]]))
    sonoglot.convert(old, new)
    records = [[first, [{"species": "Ruru", "certainty": 100}]], [second, []]]
    assert json.loads(new.read_text())[1:] == records
    assert sonoglot.read(new).annotations == sonoglot.read(old).annotations


def test_recording_cannot_become_a_filter(tmp_path):
    with pytest.raises(sonoglot.SonoglotError, match="avianz-filter already"):
        sonoglot.convert(make_wav(tmp_path / "x.wav"), tmp_path / "out", to="avianz-filter")
