"""Digests of all that decides a replay's numbers, taken without parsing anything."""

import hashlib
import time
from importlib.metadata import version
from pathlib import Path

from shakeloss.catalogues.ledger import digest_of, page_path, read_page, write_page
from shakeloss.errors import InputError
from shakeloss.formats.gis_layers import with_side_files
from shakeloss.formats.sources import check_totals, files_under
from shakeloss.replays import Recipe
from shakeloss.resources import program_digest

# A file written this lately could change again without its times showing it.
SETTLED_AFTER_S = 2.0


def content_digest(path: Path, out: Path) -> str:
    """Of the names within `path` and the bytes. They are read only if a time or size moved."""
    if not path.exists():
        raise InputError(f"{path}: does not exist; check the path")
    files = _files(path)
    stamps = {name: _stamp(file) for name, file in files.items()}
    check_totals(str(path), len(files), sum(size for size, *_ in stamps.values()))
    place, stamp = page_path(out, "contents", str(path.absolute())), digest_of(stamps)
    if known := read_page(place).get(stamp):
        return known
    settled = all(time.time() - ns / 1e9 > SETTLED_AFTER_S for *_, ns in stamps.values())
    digest = digest_of({name: _bytes_digest(file) for name, file in files.items()})
    if settled:
        write_page(place, {stamp: digest})
    return digest


def named_files(recipe: Recipe) -> list[Path]:
    """Every input but the archive."""
    files = [recipe.rupture] if recipe.rupture else []

    def note(path: Path) -> str:
        files.append(path)
        return ""

    recipe.settings.published(note)
    return files


def setup_digest(recipe: Recipe, out: Path) -> str:
    """Of the program, its models, the settings, the options, and the files that they name."""
    return digest_of(
        version("shakeloss"),
        program_digest(),
        recipe.settings.published(),
        [content_digest(path, out) for path in named_files(recipe)],
        [bool(recipe.rupture), recipe.never_reinstated, vars(recipe.trace)],
    )


def _files(path: Path) -> dict[str, Path]:
    if path.is_dir():
        return {file.relative_to(path).as_posix(): file for file in files_under(path)}
    return {file.name: file for file in with_side_files(path)}


def _stamp(file: Path) -> tuple[int, int, int]:
    """No program can set the last, the time of change, back."""
    try:
        status = file.stat()
    except OSError:
        return 0, 0, 0
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _bytes_digest(file: Path) -> str:
    """Empty for what cannot be read, which the replay will report."""
    try:
        if not file.is_file():
            return ""
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""
