"""Where the files that ship with the product are."""

import csv
import hashlib
import os
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent

DATA = _PACKAGE / "data"

# A wheel carries these inside the package; a checkout has them at its top.
_TOP = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
STATIONS = _TOP / "stations"
BUILDING_INVENTORY = _TOP / "building_inventory"
EXAMPLE_CONFIGURATION = _TOP / "deploy" / "shakeloss.toml"


@cache
def program_digest() -> str:
    """Of the source and all that ships with it, since a release may keep its version number.

    A wheel and a checkout of the same files agree.
    """
    digest = hashlib.sha256()
    for top in (_PACKAGE, STATIONS, BUILDING_INVENTORY):
        for folder, folders, names in os.walk(top):
            folders[:] = sorted(each for each in folders if _is_shipped(each))
            for path in (Path(folder, name) for name in sorted(names) if _is_shipped(name)):
                digest.update(os.fsencode(path.relative_to(top)))
                digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _is_shipped(name: str) -> bool:
    return not name.startswith(".") and name not in ("__pycache__", "bundled")


@cache
def read_parameters(path: Path) -> tuple[dict[str, str], ...]:
    """The rows of a shipped CSV file. Lines that start with # give its source."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))
