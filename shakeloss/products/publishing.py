"""Versions that appear whole or not at all, and never change."""

import fcntl
import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from shakeloss.errors import InputError

EXPORTS = "exports"

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Version:
    """Products are written into `draft`, which then becomes `folder`."""

    number: int
    draft: Path
    folder: Path


def folder_name(event_id: str) -> str:
    """The id itself where that is a safe name. Otherwise a hash keeps different ids apart."""
    safe = re.sub(r"[^\w.-]+", "_", event_id).strip("._-")[:_LONGEST_NAME]
    if safe == event_id:
        return safe
    return f"{safe or 'event'}-{hashlib.sha256(event_id.encode(errors='replace')).hexdigest()[:8]}"


def require_writable(out: Path) -> None:
    """Say so before the work is done, and not after it."""
    existing = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{out}: is not a folder that can be written; choose another")


@contextmanager
def new_version(out: Path, event_id: str, scenario: bool) -> Iterator[Version]:
    """Writers of one event take turns, so each gets its own number."""
    home = out / folder_name(event_id)
    draft = home / ".draft"
    try:
        home.mkdir(parents=True, exist_ok=True)
        with locked(home):
            _keep_drills_apart(home, scenario)
            number = max(version_numbers(home), default=0) + 1
            version = Version(number, draft, home / f"v{number:04d}")
            # A draft found under the lock was left by a writer that died.
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            try:
                yield version
                for path in [*draft.rglob("*"), draft]:
                    flush(path)
                _retire_latest_exports(version.folder)
                draft.rename(version.folder)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            point_latest_at(version.folder)
    except OSError as error:
        raise InputError(
            f"{home}: cannot be written ({error.strerror or error}); "
            "check the path, its permissions and the free space"
        ) from error


def version_numbers(home: Path) -> list[int]:
    return [int(p.name[1:]) for p in home.iterdir() if re.fullmatch(r"v\d{4,}", p.name)]


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with (folder / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _keep_drills_apart(home: Path, scenario: bool) -> None:
    try:
        earlier = json.loads((home / "latest" / "summary.json").read_bytes())["scenario"]
    except (FileNotFoundError, ValueError, KeyError):
        return
    if earlier != scenario:
        raise InputError(
            f"{home}: a drill and a real earthquake cannot share an event id; "
            "change the id or the output folder"
        )


def _retire_latest_exports(successor: Path) -> None:
    """Until a version's own exports follow, none are current."""
    latest = successor.parent / EXPORTS / "latest"
    if latest.is_symlink():
        latest.unlink()
        flush(latest.parent)
    elif latest.is_dir():
        latest.rename(latest.with_name(f"latest-before-{successor.name}"))


def point_latest_at(folder: Path) -> None:
    link, latest = folder.parent / ".latest", folder.parent / "latest"
    link.unlink(missing_ok=True)
    link.symlink_to(folder.name, target_is_directory=True)
    # Copying an output folder can turn the link into a folder of its own.
    if latest.is_dir() and not latest.is_symlink():
        latest.rename(folder.parent / f"latest-before-{folder.name}")
    link.replace(latest)
    flush(folder.parent)


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, data: bytes) -> None:
    """The old file or the new one, even after a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
