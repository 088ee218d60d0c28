"""A published version in the formats that other tools read. docs/exports.md describes them."""

import json
import shutil
from collections.abc import Collection
from importlib import import_module
from pathlib import Path

from shakeloss.errors import InputError
from shakeloss.formats.export_names import EXPORT_FORMATS, EXPORT_LIST
from shakeloss.parallel import thread_map
from shakeloss.products.exports.folders import new_exports, stored_list

FORMAT_VERSION = 1

# The longest first, so that the threads end together.
_ORDER = ("geopackage", "shakemap", "csv", "kmz", "geotiff", "contours")


def write_exports(version: Path, formats: Collection[str], out: Path | None = None) -> Path:
    """Return the exports' folder. Formats that it held before, and are not asked for, stay."""
    from shakeloss.products.exports.edition import read_edition

    if unknown := [name for name in formats if name not in EXPORT_FORMATS]:
        raise InputError(f"{unknown[0]}: is not a format; choose from {', '.join(EXPORT_FORMATS)}")
    edition = read_edition(version)
    with new_exports(edition.folder, edition.summary, out) as (draft, folder):
        made_from = edition.identity | {"created": edition.summary["created"]}
        before = stored_list(folder)
        # An event that was removed and replayed anew has other versions of the same numbers.
        kept = before.get("files", {}) if before.items() >= made_from.items() else {}
        # Each format has the module of its name, whose libraries load only now.
        writers = {name: import_module(f"{__name__}.{name}").write for name in formats}

        def make(name: str) -> tuple[str, list[str]]:
            (own := draft / f".{name}").mkdir()
            if name in writers:
                writers[name](edition, own)
            elif name in kept:
                for path in folder.iterdir():
                    if path.name in kept[name]:
                        shutil.copyfile(path, own / path.name)
            made = [path.rename(draft / path.name).name for path in sorted(own.iterdir())]
            own.rmdir()
            return name, made

        made = dict(thread_map(make, sorted(EXPORT_FORMATS, key=_ORDER.index)))
        files = {name: made[name] for name in EXPORT_FORMATS if made[name]}
        listing = {"format_version": FORMAT_VERSION, **made_from, "files": files}
        (draft / EXPORT_LIST).write_text(json.dumps(listing, indent=1) + "\n", encoding="utf-8")
    return folder
