from datetime import date

import numpy as np
import pytest

import sonoglot
from sonoglot import Metadata, Recording, Waveform
from sonoglot.testing import check_plugin


@pytest.fixture
def sample(tmp_path):
    """A synthetic recording. With a real vendor, use files from its recorders."""
    fields = {"Acme|Air": "50", "Acme|Serviced": "2024-03-01", "Acme|Roost": "Old mill"}
    signal = Waveform.from_array(np.arange(4000, dtype=np.int16), 256_000)
    sonoglot.write(Recording(metadata=Metadata(fields), signal=signal), tmp_path / "acme.wav")
    return tmp_path / "acme.wav"


def test_plugin_conforms(sample):
    check_plugin("acme", [sample])


def test_fields_are_typed_and_mapped(sample):
    metadata = sonoglot.read(sample).metadata
    assert metadata["Acme|Serviced"] == date(2024, 3, 1)
    assert metadata["Temperature Ext"] == 10.0


def test_roost_is_hidden_with_the_location(sample, tmp_path):
    sonoglot.convert(sample, tmp_path / "public.wav", hide_location=True)
    assert b"Old mill" not in (tmp_path / "public.wav").read_bytes()
