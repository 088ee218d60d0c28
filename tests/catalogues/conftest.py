import sys
from unittest.mock import patch

import pytest

from shakeloss import child_process, resources
from shakeloss.cli import main
from tests.pictures import without_pictures


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Jobs run in this process and draw nothing. `small.toml` makes them quick."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text("exports = []\n[field]\ncell_km = 20\n")
    in_process = staticmethod(child_process.answered)
    with without_pictures(), patch.object(child_process.ChildProcess, "run", in_process):
        yield tmp_path


@pytest.fixture
def source(tmp_path_factory, monkeypatch):
    """Stands for the package's folder."""
    folder = tmp_path_factory.mktemp("source")
    (folder / "pipeline.py").write_text("old")
    monkeypatch.setattr(resources, "_PACKAGE", folder)
    yield folder
    resources.program_digest.cache_clear()


@pytest.fixture
def command(here, capsys, monkeypatch):
    def run(words):
        whole = f"shakeloss replay --out out --config small.toml {words}"
        monkeypatch.setattr(sys, "argv", whole.split())
        with pytest.raises(SystemExit) as stopped:
            main()
        printed, said = capsys.readouterr()
        return stopped.value.code, printed.split(), said

    return run
