"""Finds the published studies. No store knows them: their folders are read on each request."""

import json
import os
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from fastapi import HTTPException

from shakeloss.products.publishing import folder_name
from shakeloss.products.studies.publishing import studies_folder
from shakeloss.products.studies.summary import FORMAT_VERSION
from shakeloss.web.published import file_inside
from shakeloss.web.studies_models import StudyBrief, StudySummary
from shakeloss.web.views.memory import Memory
from shakeloss.web.views.versions import PublishedVersion

_MOST_BYTES = 96 * 2**20
# Parsed JSON is this many times larger than its text.
_JSON_GROWTH = 6


class StudyVersion(PublishedVersion):
    def summary(self) -> dict[str, Any]:
        found = self.summary_or_cause()
        if isinstance(found, dict):
            return found
        if found == "later_format":
            raise HTTPException(
                500, f"Version {self.number} was written by a later shakeloss; upgrade this one."
            )
        raise self.damaged("summary.json")

    def summary_or_cause(self) -> dict[str, Any] | str:
        """A fault is kept too, or each poll of the list would read the file again."""
        if not self.has("summary.json"):
            return "damaged"
        return self.load("summary.json", "study", _read_summary, lambda each: each[1])[0]

    def layer(self, name: str) -> dict[str, Any]:
        for layer in self.summary()["layers"]:
            if layer["name"] == name:
                return layer
        raise HTTPException(404, "The study has no such layer.")

    def files(self) -> list[str]:
        names = (path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*"))
        return sorted(name for name in names if file_inside(self.folder, name))


class StudyShelf:
    """Its methods read files, so call them off the event loop."""

    def __init__(self, out: Path) -> None:
        self._root, self._memory = studies_folder(out), Memory(_MOST_BYTES)

    def listing(self) -> dict[str, list[dict[str, Any]]]:
        """As `StudyList`. It never fails, since the front page is made with it."""
        studies, problems = [], []
        try:
            homes = sorted(home for home in self._root.iterdir() if home.name[0] != ".")
        except FileNotFoundError:
            homes = []
        except OSError:
            return {"studies": [], "problems": [_problem(self._root, None, "unreadable")]}
        for home in homes:
            number, found = self._newest(home)
            if isinstance(found, str):
                problems.append(_problem(home, number, found))
            elif found:
                studies.append({key: found[key] for key in StudyBrief.model_fields})
        studies.sort(key=lambda each: datetime.fromisoformat(each["created"]), reverse=True)
        return {"studies": studies, "problems": problems}

    def numbers(self, id: str) -> list[int]:
        return list(self._folders(id))

    def open(self, id: str, number: int | None) -> StudyVersion:
        """None stands for the newest."""
        folders = self._folders(id)
        if not folders:
            raise HTTPException(404, "No such study.")
        try:
            return StudyVersion(
                id, folders[max(folders) if number is None else number], self._memory
            )
        except (KeyError, FileNotFoundError):
            raise HTTPException(404, "No such version has been published.") from None

    def _folders(self, id: str) -> dict[int, Path]:
        try:
            return _version_folders(self._root / folder_name(id))
        except OSError:
            return {}

    def _newest(self, home: Path) -> tuple[int | None, dict[str, Any] | str | None]:
        try:
            if not (folders := _version_folders(home)):
                return None, None  # its first version is still being written
            number = max(folders)
            found = StudyVersion(home.name, folders[number], self._memory).summary_or_cause()
        except (FileNotFoundError, NotADirectoryError):
            return None, None
        except (OSError, HTTPException):
            return None, "unreadable"
        is_astray = isinstance(found, dict) and folder_name(found["id"]) != home.name
        return number, "renamed" if is_astray else found


def _version_folders(home: Path) -> dict[int, Path]:
    found = (path for path in home.iterdir() if re.fullmatch(r"v[0-9]{4,9}", path.name))
    return dict(sorted((int(path.name[1:]), path) for path in found if not path.is_symlink()))


def _read_summary(path: Path) -> tuple[dict[str, Any] | str, int]:
    data = path.read_bytes()
    try:
        summary = json.loads(data)
        if summary["format_version"] > FORMAT_VERSION:
            return "later_format", 0
        StudySummary.model_validate_json(data, strict=True)
        if datetime.fromisoformat(summary["created"]).tzinfo is None:
            return "damaged", 0
    except (ValueError, KeyError, TypeError, RecursionError):
        return "damaged", 0
    return summary, _JSON_GROWTH * len(data)


def _problem(home: Path, version: int | None, cause: str) -> dict[str, Any]:
    name = os.fsencode(home.name).decode(errors="replace")
    return {"folder": name, "version": version, "cause": cause}
