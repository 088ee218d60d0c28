"""Every kind of TOML file that people write is refused alike."""

import pytest

from shakeloss.errors import InputError
from shakeloss.formats.building_file import read_building
from shakeloss.formats.debris_study import study_document
from shakeloss.formats.model_toml import read_model_toml
from shakeloss.formats.soil_file import read_soil_file
from shakeloss.formats.sources import read_source
from shakeloss.formats.typed_modes import read_building_and_modes
from shakeloss.settings import load_settings


def read_model(path):
    return read_model_toml(read_source(path))


@pytest.mark.parametrize(
    "read",
    [
        load_settings,
        read_building,
        read_building_and_modes,
        read_model,
        read_soil_file,
        study_document,
    ],
)
@pytest.mark.parametrize(
    ("value", "cause"),
    [("", "line 1"), ("9" * 5000, "too long a number"), ("[" * 5000 + "]" * 5000, "too deep")],
    ids=["blank", "long", "deep"],
)
def test_what_cannot_be_parsed_names_the_file_and_the_cause(tmp_path, read, value, cause):
    (tmp_path / "mine.toml").write_text(f"format_version = {value}\n")
    with pytest.raises(InputError, match=f"mine.toml: .*{cause}"):
        read(tmp_path / "mine.toml")
