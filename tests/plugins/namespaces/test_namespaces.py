import pytest

from sonoglot import Metadata
from support import cli


def test_known_fields_are_typed_and_the_users_own_stay_text():
    metadata = Metadata.from_guano(b"BATREC|Illuminance: 1.0\nUser|Plot: 007\nSB|DiscrProb: 0.913")
    assert dict(metadata) == {"BATREC|Illuminance": 1.0, "User|Plot": "007", "SB|DiscrProb": 0.913}


@pytest.mark.parametrize(
    "name", ["User", "Anabat", "BAT", "BATREC", "MSFT", "NABat", "OAD", "PET", "SB", "WA"]
)
def test_each_namespace_that_guano_reserves_is_registered(name):
    assert f'"{name}"' in cli("plugins", "--json").stdout
