"""Import, checks and summary of exposure."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from shakeloss.api import AnyPath, paths_of
from shakeloss.damage.own_types import types_in_use
from shakeloss.errors import InputError
from shakeloss.formats.exposure.gathering import Exposure, read_exposure
from shakeloss.formats.inventory_files import MOST_ASSETS, inventory_bytes
from shakeloss.inventory.design_zones import with_design_zones
from shakeloss.products.exposure import about_assumptions
from shakeloss.products.files import write_csv
from shakeloss.products.inventory_summary import summarise_inventory, unplaced_table
from shakeloss.settings import load_settings


def import_inventory(
    paths: Iterable[AnyPath] | AnyPath,
    out: AnyPath | None = None,
    *,
    config: AnyPath | None = None,
    rc2_share: float | None = None,
    rc3_share: float | None = None,
    storey_height_m: float | None = None,
    taxonomy: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Read exposure from files, folders and zips, and return its summary.

    With `out`, write it there as one inventory, and beside it the rows that could not be placed.
    The other options replace the configuration's [exposure] values. Raises InputError.
    """
    overrides = {
        "exposure.rc2_share": rc2_share,
        "exposure.rc3_share": rc3_share,
        "exposure.storey_height_m": storey_height_m,
        "exposure.taxonomy": taxonomy,
    }
    settings = load_settings(Path(config) if config else None, overrides)
    given = paths_of(paths)
    if not given:
        raise InputError("no exposure was given; name a file, a folder or a zip")
    exposure = read_exposure(given, settings.exposure.assumptions())
    inventory = with_design_zones(exposure.inventory)
    unplaced = unplaced_table(inventory)
    own_types = types_in_use(settings.own_files().types, inventory.assets)
    summary = {
        "format_version": 1,
        "files": [{"name": source.name, "kind": kind} for source, kind in exposure.used],
        **summarise_inventory(inventory, own_types),
        "warnings": [
            each.english for each in about_assumptions(inventory, dict(settings.exposure))
        ],
        "unplaced_rows": unplaced.to_dict("records"),
        "written": [],
    }
    if out:
        if len(inventory.assets) > MOST_ASSETS:
            raise InputError(f"{out}: would hold over {MOST_ASSETS} rows; import fewer files")
        summary["written"] = _write(Path(out), inventory_bytes(inventory), unplaced, exposure)
    return summary


def _write(out: Path, inventory: bytes, unplaced: pd.DataFrame, exposure: Exposure) -> list[str]:
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: an inventory is written as CSV; give a name that ends in .csv")
    listing = io.StringIO()
    write_csv(unplaced, listing)
    files = {
        out: inventory,
        out.with_stem(f"{out.stem}-unplaced"): listing.getvalue().encode("utf-8-sig"),
    }
    inputs = {Path(source.name).resolve() for source, _ in exposure.used}
    if taken := [path for path in files if path.resolve() in inputs]:
        raise InputError(f"{taken[0]}: is one of the files being read; write elsewhere")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            # Half an inventory would pass for a whole one.
            draft = path.with_name(f".{path.name}.part")
            draft.write_bytes(data)
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}; write elsewhere") from error
    return [str(path) for path in files]
