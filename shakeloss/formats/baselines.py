"""The baselines that a replay or the daemon is given, or finds in an archive."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from shakeloss.errors import InputError
from shakeloss.formats.baseline_file import StoredBaseline, baseline_from, is_baseline
from shakeloss.formats.building_claims import Claim
from shakeloss.formats.sources import Source, read_source, walk
from shakeloss.health.layout import Building

MOST_BUILDINGS = 500


@dataclass(frozen=True, eq=False)
class GivenBaseline:
    stored: StoredBaseline
    source: Source
    sha256: str

    @property
    def building(self) -> Building:
        return self.stored.building

    @property
    def file(self) -> str:
        return PurePosixPath(self.source.name).name


def given_baseline(source: Source) -> GivenBaseline:
    stored = baseline_from(source)
    if Claim(stored.building).takes_everything:
        raise source.error("has a sensor that fits every station or file; name its own")
    return GivenBaseline(stored, source, hashlib.sha256(source.data).hexdigest())


def read_baselines(paths: Sequence[Path]) -> tuple[GivenBaseline, ...]:
    """Of files and folders. A folder's other files are passed over, unless they are JSON."""
    found: dict[str, GivenBaseline] = {}
    for path in paths:
        for source in _sources(path):
            each = given_baseline(source)
            first = found.setdefault(each.building.id, each)
            if first.sha256 != each.sha256:
                raise source.error(
                    f"is a second baseline of {each.building.id}, after {first.file}; keep one"
                )
            if len(found) > MOST_BUILDINGS:
                raise InputError(f"{path}: makes over {MOST_BUILDINGS} baselines; give fewer")
    return tuple(found.values())


def _sources(path: Path) -> list[Source]:
    if not path.is_dir():
        return [read_source(path)]
    # A baseline that was emptied or cannot be read would let its sensors into the map.
    sources = [s for s in walk(path) if is_baseline(s) or s.name.lower().endswith(".json")]
    if unreadable := next((each for each in sources if each.fault), None):
        raise unreadable.error(unreadable.fault)
    if not sources:
        raise InputError(f"{path}: holds no baseline; make one with shakeloss health baseline")
    return sources
