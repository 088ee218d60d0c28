"""The diagnoses of a version's instrumented buildings."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from shakeloss.products.conditions import FILE, FORMAT_VERSION
from shakeloss.web.views.replies import Replies
from shakeloss.web.views.versions import (
    FAILURES,
    VERSION_PATH,
    PublishedVersion,
    PublishedVersions,
    VersionNumber,
)


class Conditions(BaseModel):
    format_version: int
    scenario: bool = Field(description="True for a drill")
    buildings: list[dict[str, Any]] = Field(description="As in health.json, worst first")


def condition_routes(versions: PublishedVersions, replies: Replies) -> APIRouter:
    router = APIRouter(tags=["versions"], responses=FAILURES)

    @router.get(VERSION_PATH + "/health", response_model=Conditions)
    async def get_conditions(
        request: Request,
        id: str,
        version: VersionNumber,
        building: Annotated[str, Query(max_length=200, description="Only this id")] = "",
    ) -> Response:
        """A version made without baselines has no buildings."""
        found = await versions.open(id, version)
        key = (found.key, "health", building)
        return await replies.send(request, key, lambda: _conditions(found, building))

    return router


def _conditions(version: PublishedVersion, building: str) -> dict[str, Any]:
    if "health" not in (summary := version.summary()):
        return {"format_version": FORMAT_VERSION, "scenario": summary["scenario"], "buildings": []}
    with version.reading(FILE):
        document = json.loads(version.file(FILE).read_bytes())
        chosen = [each for each in document["buildings"] if building in ("", each["id"])]
        return {**document, "buildings": chosen}
