"""The models, boundaries and baselines that the settings name, read once for every archive."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from shakeloss.damage.downtime import UNITS, Downtimes, OwnDowntime
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.own_types import types_in_use
from shakeloss.errors import InputError
from shakeloss.formats.archive import Archive
from shakeloss.formats.baselines import GivenBaseline, read_baselines
from shakeloss.formats.boundary_files import read_boundaries
from shakeloss.formats.fragility_xml import read_fragility_xml
from shakeloss.formats.gis_layers import with_side_files
from shakeloss.formats.model_toml import read_downtime_toml, read_model_toml
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.text import decode
from shakeloss.inventory.own_areas import OwnAreas

LARGEST_MODEL_BYTES = 32 * 2**20


@dataclass(frozen=True, eq=False)
class OwnFiles:
    """`hashes` maps file names to their SHA-256."""

    types: tuple[Fragility, ...]
    areas: OwnAreas | None
    hashes: Mapping[str, str]
    downtimes: Downtimes
    baselines: tuple[GivenBaseline, ...] = ()

    def added_to(self, archive: Archive) -> Archive:
        """The archive's inventory must be complete, since it decides which types are needed."""
        known = set(archive.inputs.values())
        inputs = {
            f"{name} ({digest[:8]})" if name in archive.inputs else name: digest
            for name, digest in self.hashes.items()
            if digest not in known
        }
        return replace(
            archive,
            own_types=types_in_use(self.types, archive.inventory.assets),
            downtimes=self.downtimes,
            own_areas=self.areas,
            inputs={**archive.inputs, **inputs},
        )


def read_own_files(
    models: Sequence[Path],
    boundaries: Path | None,
    code: str | None = None,
    name: str | None = None,
    parents: Sequence[str] | None = None,
    baselines: Sequence[Path] = (),
) -> OwnFiles:
    hashes: dict[str, str] = {}

    def note(source: Source) -> str:
        """Empty for a file that was given before."""
        digest, file = hashlib.sha256(source.data).hexdigest(), Path(source.name).name
        if digest in hashes.values():
            return ""
        hashes[f"{file} ({digest[:8]})" if file in hashes else file] = digest
        return digest

    types: dict[str, Fragility] = {}
    downtimes: dict[str, OwnDowntime] = {}
    for path in models:
        source = read_source(path)
        digest = note(source)
        for each in read_models(source) if digest else ():
            if each.name in types:
                raise InputError(
                    f"{path}: {each.name} is already defined in {types[each.name].file}; keep one"
                )
            types[each.name] = replace(each, sha256=digest)
        if digest and not _is_xml(decode(source)) and (own := read_downtime_toml(source)):
            if own.model in downtimes:
                raise InputError(
                    f"{path}: downtime in {UNITS[own.model]} is already defined in "
                    f"{downtimes[own.model].file}; keep one"
                )
            downtimes[own.model] = replace(own, sha256=digest)
    given = read_baselines(baselines)
    for baseline in given:
        note(baseline.source)
    areas = None
    if boundaries:
        for path in with_side_files(boundaries):
            note(read_source(path))
        areas = read_boundaries(boundaries, code, name, parents)
    downtime = Downtimes(tuple(downtimes.values()))
    return OwnFiles(tuple(types.values()), areas, hashes, downtime, given)


def read_models(source: Source) -> list[Fragility]:
    if len(source.data) > LARGEST_MODEL_BYTES:
        raise source.error(f"is over {LARGEST_MODEL_BYTES >> 20} MB; keep the types that you need")
    text = decode(source).lstrip()
    return read_fragility_xml(source, text) if _is_xml(text) else read_model_toml(source)


def _is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")
