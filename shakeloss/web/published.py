"""The files of published versions. Nothing else in the output folder can be reached."""

import re
from pathlib import Path
from typing import Annotated

import fastapi
from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse
from starlette.convertors import StringConvertor, register_url_convertor

from shakeloss.products.exports.folders import exports_of
from shakeloss.products.publishing import EXPORTS, folder_name
from shakeloss.service.store import EventStore, StoredEvent

_NUMBERED = r"v[0-9]{4,}"
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".nc": "application/x-netcdf",
    ".geojson": "application/geo+json",
    ".gpkg": "application/geopackage+sqlite3",
    ".kmz": "application/vnd.google-earth.kmz",
    ".tif": "image/tiff",
    ".xml": "application/xml",
}


class _VersionName(StringConvertor):
    regex = f"latest|{_NUMBERED}"


register_url_convertor("version_name", _VersionName())


def version_folders(out: Path, event_id: str) -> list[Path]:
    """Oldest first."""
    found = (out / folder_name(event_id)).glob("v*")
    folders = [p for p in found if re.fullmatch(_NUMBERED, p.name) and not p.is_symlink()]
    return sorted(folders, key=lambda folder: int(folder.name[1:]))


def file_routes(store: EventStore, out: Path) -> APIRouter:
    router = APIRouter(tags=["products"])

    @router.get(
        "/events/{id:path}/{version:version_name}/{file:path}",
        response_class=FileResponse,
        responses={404: {"description": "No such event, version or file"}},
    )
    def product(
        id: str,
        version: Annotated[str, fastapi.Path(description="`latest`, or such as `v0001`")],
        file: Annotated[str, fastapi.Path(description="Such as `areas.csv` or `exports/grid.xml`")],
    ) -> FileResponse:
        """One file of a published version, or of the exports that follow it."""
        # A numbered version never changes, not even when its event is merged into another.
        event = (version != "latest" and store.get(id)) or store.find(id)
        folders = version_folders(out, event.id) if event else []
        chosen = [folder for folder in folders if version in ("latest", folder.name)]
        folder, name = chosen[-1] if chosen else None, file.removeprefix(f"{EXPORTS}/")
        if event and folder and name != file:
            # Most readers of these formats would never see the mark.
            if version == "latest" and _is_withdrawn(event):
                raise HTTPException(404, "The event is withdrawn, so no exports are current.")
            folder = exports_of(folder)
        if not folder or not (path := file_inside(folder, name)):
            raise HTTPException(404, "No such event, version or file.")
        return published_file(path)

    return router


def published_file(path: Path) -> FileResponse:
    return FileResponse(path, media_type=_MEDIA_TYPES.get(path.suffix))


def _is_withdrawn(event: StoredEvent) -> bool:
    """Or reinstated, while its newest version still says that it is withdrawn."""
    return "withdrawn" in (event.state, (event.figures or {}).get("status"))


def export_files(version: Path) -> tuple[str, ...]:
    """As they are named in the version's address."""
    try:
        return tuple(sorted(f"{EXPORTS}/{path.name}" for path in exports_of(version).iterdir()))
    except OSError:
        return ()


def file_inside(folder: Path, name: str) -> Path | None:
    parts = name.split("/")
    if not all(re.fullmatch(r"\w[\w.-]{0,99}", part) and part != "archive" for part in parts):
        return None
    try:
        path = folder.resolve().joinpath(*parts)
        return path if path.is_file() and path.resolve() == path else None
    except OSError:
        return None
