"""What catalogue runs remember: a small file for each archive and each event."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shakeloss.errors import InputError
from shakeloss.formats.export_names import CATALOGUE_LEDGER
from shakeloss.products.publishing import locked, write_whole

FORMAT_VERSION = 1


def digest_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def page_path(out: Path, kind: str, *key: Any) -> Path:
    return out / CATALOGUE_LEDGER / kind / f"{digest_of(*key)[:32]}.json"


def read_page(path: Path) -> dict[str, Any]:
    """Empty if it is missing or damaged, which only costs doing the work again."""
    try:
        stored = json.loads(path.read_bytes())
        later, page = stored["format_version"] > FORMAT_VERSION, dict(stored["page"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if later:
        raise InputError(f"{path}: was written by a later shakeloss; upgrade this one")
    return page


def write_page(path: Path, page: Mapping[str, Any]) -> None:
    with turn_in(path.parent):
        write_whole(path, json.dumps({"format_version": FORMAT_VERSION, "page": page}).encode())


@contextmanager
def turn_in(folder: Path) -> Iterator[None]:
    """Against other runs and workers. It ends with the process, however that ends."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            yield


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be used ({error.strerror or error}); "
            "check its permissions and the free space"
        ) from error
