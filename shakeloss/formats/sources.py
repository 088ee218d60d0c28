"""The files of an archive, wherever they sit in its folders and zips."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from shakeloss.errors import InputError
from shakeloss.formats.export_names import CATALOGUE_LEDGER, CATALOGUE_TABLE, EXPORT_LIST
from shakeloss.formats.zip_members import unpacked

LARGEST_FILE_BYTES = 512 * 2**20
LARGEST_ARCHIVE_BYTES = 4 * 2**30
MOST_FILES = 50_000
DEEPEST_ZIP = 3
# Where slope studies are published. It holds nothing about an earthquake.
STUDIES_FOLDER = "_slopes"
ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError, OverflowError),
)

# What marks a folder of our own products, whose tables would pass for peaks and inventories.
_PUBLISHED = (
    *(("summary.json", name) for name in ("fields.nc", "landslide.nc")),
    ("summary.json", "report.html", "streams.csv"),
    (EXPORT_LIST,),
)
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_UTF8_NAME_FLAG = 0x800


@dataclass(frozen=True)
class Source:
    """`name` is the path as the user would find it. `fault` says why `data` is missing."""

    name: str
    data: bytes
    fault: str = ""

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")


def read_source(path: Path) -> Source:
    """One file that the user named."""
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}; check the path")
        _check_size(str(path), path.stat().st_size)
        return Source(path.as_posix(), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check its permissions") from error


def walk(path: Path, only: Collection[str] | None = None) -> Iterator[Source]:
    """Every file under `path`, in name order, with zips opened.

    Given `only`, a zip's members are unpacked only if they lead to one of those names.
    """
    if not path.exists():
        raise InputError(f"{path}: does not exist; check the path")
    total = 0
    sources = (source for file in files_under(path) for source in _opened(file, only))
    for count, source in enumerate(sources, start=1):
        total += len(source.data)
        check_totals(str(path), count, total)
        yield source


def files_under(path: Path, visited: set[Path] | None = None) -> Iterator[Path]:
    """What `walk` opens. A folder is given only if it cannot be listed."""
    visited = set() if visited is None else visited
    try:
        if not path.is_dir():
            yield path
        elif path.resolve() not in visited and not _is_published(path, Path.exists):
            visited.add(path.resolve())
            for child in sorted(path.iterdir()):
                is_ours = child.name == CATALOGUE_TABLE and (path / CATALOGUE_LEDGER).is_dir()
                if not _is_clutter(child.name) and not is_ours:
                    yield from files_under(child, visited)
    except OSError:
        yield path


def _opened(path: Path, only: Collection[str] | None) -> Iterator[Source]:
    try:
        if path.is_dir():
            yield Source(path.as_posix(), b"", "cannot be listed; check its permissions")
        elif not path.is_file():
            yield Source(path.as_posix(), b"", "is not a regular file; remove it")
        else:
            with path.open("rb") as stream:
                if stream.read(4) in _ZIP_MAGIC:
                    yield from walk_zip(path.as_posix(), stream, only=only)
                    return
            _check_size(str(path), path.stat().st_size)
            yield Source(path.as_posix(), path.read_bytes())
    except OSError as error:
        yield Source(path.as_posix(), b"", f"{error.strerror}; check its permissions")


def walk_zip(
    name: str, stream: IO[bytes], depth: int = 1, only: Collection[str] | None = None
) -> Iterator[Source]:
    """A workbook is a zip too, but it is given whole."""
    try:
        opened = zipfile.ZipFile(stream)
        whole = holds_workbook(opened)
    except ZIP_ERRORS:
        yield Source(name, b"", "the zip is damaged or cut short; fetch it again")
        return
    if whole:
        _check_size(name, stream.seek(0, io.SEEK_END))
        stream.seek(0)
        yield Source(name, stream.read())
        return
    if "[Content_Types].xml" in opened.namelist():
        yield Source(name, b"", "is an Office file but not a workbook; save its table as CSV")
        return
    _check_depth(name, depth)
    if depth == 1 and only is None:
        _weigh(name, opened, depth, _Weight(name))
    for inner, member in _members(name, opened):
        if only is not None and not any(f"{each}/".startswith(f"{inner}/") for each in only):
            continue
        _check_size(inner, member.file_size)
        try:
            data = unpacked(opened, member)
        except ZIP_ERRORS:
            yield Source(inner, b"", "is damaged or encrypted inside the zip; fetch it again")
            continue
        if data[:4] in _ZIP_MAGIC:
            yield from walk_zip(inner, io.BytesIO(data), depth + 1, only)
        else:
            yield Source(inner, data)


def holds_workbook(opened: zipfile.ZipFile) -> bool:
    names = set(opened.namelist())
    if {"mimetype", "content.xml"} <= names:
        return unpacked(opened, opened.getinfo("mimetype"), len(_ODS_TYPE)) == _ODS_TYPE
    return "[Content_Types].xml" in names and bool(names & {"xl/workbook.xml", "xl/workbook.bin"})


@dataclass
class _Weight:
    """What one zip and all the zips in it unpack to. The inner zips are counted apart."""

    name: str
    files: int = 0
    size: int = 0
    zips: int = 0
    zips_size: int = 0


def _weigh(name: str, opened: zipfile.ZipFile, depth: int, weight: _Weight) -> None:
    """Refuses from the zips' own lists of sizes, before anything but zips is unpacked."""
    for inner, member in _members(name, opened):
        _check_size(inner, member.file_size)
        nested = None
        with suppress(*ZIP_ERRORS):
            if unpacked(opened, member, 4) in _ZIP_MAGIC:
                weight.zips, weight.zips_size = weight.zips + 1, weight.zips_size + member.file_size
                nested = zipfile.ZipFile(io.BytesIO(unpacked(opened, member)))
                if holds_workbook(nested) or "[Content_Types].xml" in nested.namelist():
                    weight.size += sum(part.file_size for part in nested.infolist())
                    nested = None
        check_totals(weight.name, weight.zips, weight.zips_size)
        if nested:
            _check_depth(inner, depth + 1)
            _weigh(inner, nested, depth + 1, weight)
        else:
            weight.files, weight.size = weight.files + 1, weight.size + member.file_size
            check_totals(weight.name, weight.files, weight.size)


def _members(name: str, opened: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    members = [(_name_of(each), each) for each in opened.infolist() if each.filename[-1:] != "/"]
    check_totals(name, len(members), sum(member.file_size for _, member in members))
    paths = {PurePosixPath(inner) for inner, _ in members}
    published = {p.parent for p in paths if _is_published(p.parent, paths.__contains__)}
    for inner, member in sorted(members, key=lambda pair: pair[0]):
        path = PurePosixPath(inner)
        if not any(map(_is_clutter, path.parts)) and published.isdisjoint(path.parents):
            yield f"{name}/{inner}", member


def _name_of(member: zipfile.ZipInfo) -> str:
    """Windows in Taiwan writes names in Big5, and macOS in UTF-8, and neither says so."""
    if not member.flag_bits & _UTF8_NAME_FLAG:
        for encoding in ("utf-8", "cp950"):
            with suppress(UnicodeError):
                return member.filename.encode("cp437").decode(encoding)
    return member.filename


def _check_depth(name: str, depth: int) -> None:
    if depth > DEEPEST_ZIP:
        raise InputError(f"{name}: zips are nested over {DEEPEST_ZIP} deep; unpack it first")


def _is_published(folder: PurePath, exists: Callable[[Any], bool]) -> bool:
    return any(all(exists(folder / name) for name in names) for names in _PUBLISHED)


def _is_clutter(name: str) -> bool:
    # Excel keeps a ~$ file beside a workbook that is open.
    hidden = name.startswith((".", "~$")) and name != ".."
    return hidden or name in ("__MACOSX", "Thumbs.db", "desktop.ini", STUDIES_FOLDER)


def _check_size(name: str, size: int) -> None:
    if size > LARGEST_FILE_BYTES:
        raise InputError(f"{name}: larger than {LARGEST_FILE_BYTES >> 20} MB; split or remove it")


def check_totals(name: str, count: int, size: int) -> None:
    if count > MOST_FILES or size > LARGEST_ARCHIVE_BYTES:
        raise InputError(
            f"{name}: holds over {MOST_FILES} files or {LARGEST_ARCHIVE_BYTES >> 30} GB; "
            "keep one earthquake to an archive"
        )
