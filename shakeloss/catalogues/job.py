"""One event of a catalogue. However often it is run, and wherever it is killed, it publishes once.

Before a version is published, a claim is stored by which that version can be recognised. A later
run that finds the claimed version does only what is missing after it.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shakeloss import pipeline
from shakeloss.catalogues.fingerprints import content_digest, setup_digest
from shakeloss.catalogues.ledger import digest_of, page_path, read_page, turn_in, write_page
from shakeloss.catalogues.rows import PUBLISHED, SKIPPED, Row, mark_at, mark_of, row_of
from shakeloss.child_process import Failure
from shakeloss.errors import InputError
from shakeloss.products.exports import write_exports
from shakeloss.products.exports.folders import exports_of, stored_list
from shakeloss.products.publishing import folder_name, locked, point_latest_at, version_numbers
from shakeloss.progress import Stages
from shakeloss.replays import Recipe, keeping_inputs, needs_keeping, ring


@dataclass(frozen=True)
class Order:
    """What all the jobs of a run share. `run` is unique to it."""

    out: Path
    run: str
    setup: str
    force: bool
    keep_inputs: bool


@dataclass(frozen=True)
class Job:
    """Of several archives of one event, each follows `after_version` and the last is the latest."""

    order: Order
    recipe: Recipe
    event_id: str
    content: str
    after_version: int = 0
    is_last: bool = True

    @property
    def home(self) -> Path:
        return self.order.out / folder_name(self.event_id)

    @property
    def fingerprint(self) -> str:
        return digest_of(self.order.setup, self.content)

    @property
    def claims_path(self) -> Path:
        return page_path(self.order.out, "claims", self.event_id)


def run_job(job: Job) -> Row:
    with turn_in(page_path(job.order.out, "turns", job.event_id).with_suffix("")):
        claims = read_page(job.claims_path)
        found = _standing_version(job, claims)
        version = found or _publish(job, claims)
        summary = json.loads((version / "summary.json").read_bytes())
        mended = _complete(job, version, summary)
        if mended or not found:
            ring(job.order.out)
        reason = ""
        if missing := _missing_exports(version, job.recipe.settings.exports):
            mended = True
            try:
                write_exports(version, missing)
            except Exception as error:
                reason = f"no exports were made: {Failure.of(error).reason}"
        # This run's own version, if a worker died before it could say so.
        ours = not found or claims[job.fingerprint]["for"] == _asker(job)
    if mended and not ours:
        reason = reason or "an earlier run's version was completed"
    return row_of(summary, PUBLISHED if ours or mended else SKIPPED, reason)


def _asker(job: Job) -> list[str]:
    return [job.order.run, str(job.recipe.archive)]


def _standing_version(job: Job, claims: Mapping[str, Any]) -> Path | None:
    claim = claims.get(job.fingerprint)
    if not claim or (job.order.force and claim["for"] != _asker(job)):
        return None
    number = _claimed_number(job.home, claim)
    if not number or number < job.after_version:
        return None
    # Or `latest` would keep numbers made from other inputs than those asked for.
    if job.is_last and number != max(_numbers(job.home)):
        return None
    return job.home / f"v{number:04d}"


def _claimed_number(home: Path, claim: Mapping[str, Any]) -> int | None:
    for number in (each for each in _numbers(home) if each > claim["after"]):
        if mark_at(home / f"v{number:04d}") == claim["mark"]:
            return number
    return None


def _numbers(home: Path) -> list[int]:
    return sorted(version_numbers(home)) if home.is_dir() else []


def _publish(job: Job, claims: Mapping[str, Any]) -> Path:
    recipe, out, stage = job.recipe, job.order.out, Stages()
    with stage("read"):
        archive = recipe.gather()
    # Otherwise the version would stand for inputs that it was not made from.
    now = archive.event.id, content_digest(recipe.archive, out), setup_digest(recipe, out)
    if now != (job.event_id, job.content, job.order.setup):
        raise InputError(
            f"{recipe.archive}: it, another input or shakeloss changed during the run, or differs "
            "on a worker; run this again"
        )
    stations = pipeline.measure_stations(archive, stage)
    results = pipeline.assess(archive, stations, recipe.settings, stage)
    after = max(_numbers(job.home), default=0)
    claim = {"after": after, "mark": mark_of(results.summary), "for": _asker(job)}
    write_page(job.claims_path, {**claims, job.fingerprint: claim})
    return pipeline.publish(results, out, recipe.settings, stage)


def _complete(job: Job, version: Path, summary: Mapping[str, Any]) -> bool:
    """What follows the newest version, unless it is there. Says whether anything was missing."""
    with locked(job.home):
        if summary["version"] != max(version_numbers(job.home)):
            return False
        if astray := (job.home / "latest").resolve() != version.resolve():
            point_latest_at(version)
        exports = exports_of(version)
        if exports.is_dir() and not exports.with_name("latest").exists():
            point_latest_at(exports)
    if job.order.keep_inputs and needs_keeping(job.home, summary):
        with keeping_inputs(job.recipe, job.order.out, summary):
            return True
    return astray


def _missing_exports(version: Path, formats: tuple[str, ...]) -> list[str]:
    folder = exports_of(version)
    made = stored_list(folder).get("files", {})
    whole = {name for name, files in made.items() if all((folder / f).exists() for f in files)}
    return [name for name in formats if name not in whole]
