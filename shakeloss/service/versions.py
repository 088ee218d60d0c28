"""Turns an event's inputs into numbers, by the same pipeline as `replay`."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from shakeloss import pipeline
from shakeloss.damage.own_types import types_in_use
from shakeloss.errors import InputError
from shakeloss.event import Event
from shakeloss.field.location import locate
from shakeloss.formats.archive import Archive, read_archive
from shakeloss.formats.event_files import event_json
from shakeloss.formats.exposure.gathering import read_exposure
from shakeloss.formats.inventory_files import inventory_bytes, read_inventory
from shakeloss.formats.rupture_files import read_rupture
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.station_tables import StationDirectory, station_table_bytes
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.inventory.assets import Inventory
from shakeloss.motion.station import Station
from shakeloss.notices import notice
from shakeloss.products.cautions import add_to_summary
from shakeloss.products.publishing import folder_name, write_whole
from shakeloss.products.results import Results
from shakeloss.progress import Stages
from shakeloss.replays import kept_recipe
from shakeloss.service.catalogue import TRIGGER, Catalogue
from shakeloss.service.decisions import Decisions, still_reviewed
from shakeloss.service.diagnoses import Diagnoses
from shakeloss.service.inputs import RUPTURE, EventInputs
from shakeloss.service.live.preliminary import RunningMeasures
from shakeloss.service.live.watcher import Watcher
from shakeloss.service.station_metadata import StationMetadata
from shakeloss.service.store import StoredEvent
from shakeloss.settings import Settings


@dataclass(frozen=True, eq=False)
class Computed:
    """`fingerprint` is the same for two preliminary versions that would show the same."""

    event: StoredEvent
    results: Results
    stage: Stages
    fingerprint: str
    settings: Settings


@dataclass(frozen=True, eq=False)
class _OpenWindow:
    revision: int
    archive: Archive
    filed: list[Station]
    running: RunningMeasures


class Versions:
    def __init__(
        self,
        catalogue: Catalogue,
        inputs: EventInputs,
        metadata: StationMetadata,
        watchers: dict[bool, Watcher],
        settings: Settings,
    ) -> None:
        self._catalogue, self._inputs, self._metadata = catalogue, inputs, metadata
        self._watchers, self._settings = watchers, settings
        self._open: dict[str, _OpenWindow] = {}
        # Checked now, and not when the ground shakes. Being held, they are never parsed again.
        self._inventory = {each: read_inventory(each) for each in _inventory_files(settings)}
        self._own = settings.own_files()
        self._diagnoses = Diagnoses(lambda name: catalogue.store.update(name, revise=True))
        types_in_use(self._own.types, sum(self._inventory.values(), Inventory()).assets)

    def compute(self, event: StoredEvent) -> Computed | None:
        """None if the inputs changed while they were being read."""
        decisions = self._catalogue.store.actions.decisions(event.id, event.revision)
        if event.replayed:
            return self._replayed(event, decisions)
        stage, watcher = Stages(), self._watchers[event.origin.scenario]
        if event.merged_into:
            self._inputs.pass_on(event.id, event.merged_into)
        window = watcher.window(event)
        held = self._open.get(event.id) if event.window_open else self._open.pop(event.id, None)
        if held and event.window_open and held.revision == event.revision:
            archive, stations = held.archive, held.filed
        else:
            with stage("read"):
                archive = self._read(event, window.neighbours, decisions)
            now = self._catalogue.store.get(event.id)
            if self._inputs.is_filling(event.id) or not now or now.revision != event.revision:
                return None
            stations = pipeline.measure_stations(archive, stage)

        if event.window_open:
            oscillators = pipeline.oscillators_for(archive)
            running = RunningMeasures(watcher.network, oscillators)
            if held and held.running.oscillators == oscillators:
                running = held.running
            self._open[event.id] = _OpenWindow(event.revision, archive, stations, running)
            with stage("measure"):
                streamed = running.stations(window, archive.instrumented)
                stations = [*stations, *self._with_tables(streamed, event.origin)]
        origin = event.origin
        if event.origin_source == TRIGGER:
            origin = self._located(event, stations, window.neighbours, decisions)
            if window.neighbours and not event.window_open and origin != event.origin:
                # Where the records are cut depends on the origin, and `replay` will use this one.
                stations = pipeline.measure_stations(replace(archive, event=origin), stage)
        # The samples are let go: the stations hold what is still needed of them.
        archive = replace(archive, event=origin, records=(), neighbours=tuple(window.neighbours))

        results = pipeline.assess(
            archive,
            stations,
            self._settings,
            stage,
            preliminary=event.window_open,
            check=self._diagnoses.of,
        )
        _add_standing(results.summary, event, decisions)
        return Computed(event, results, stage, _fingerprint(event, origin, results), self._settings)

    def _replayed(self, event: StoredEvent, decisions: Decisions) -> Computed:
        """With the replay's own settings, so that nothing changes but what the operator changed."""
        stage, recipe = Stages(), kept_recipe(self._inputs.folder(event.id).parent)
        with stage("read"):
            archive = recipe.gather()
        if decisions.rupture:
            source = Source(RUPTURE, decisions.rupture.payload.encode())
            rupture = read_rupture(source, event.origin) if source.data else None
            archive = replace(archive, rupture=rupture)
        reinstated = {**archive.reinstated, **decisions.reinstated}
        archive = replace(
            archive,
            event=event.origin,
            excluded=(*archive.excluded, *decisions.excluded),
            reinstated={c: kinds for c, kinds in reinstated.items() if c not in decisions.excluded},
        )
        stations = pipeline.measure_stations(archive, stage)
        archive, check = replace(archive, records=()), self._diagnoses.of
        results = pipeline.assess(archive, stations, recipe.settings, stage, check=check)
        _add_standing(results.summary, event, decisions)
        return Computed(event, results, stage, "", recipe.settings)

    def _read(
        self, event: StoredEvent, neighbours: Sequence[Event], decisions: Decisions
    ) -> Archive:
        """Complete the archive with what the daemon knows, and read it as `replay` would."""
        folder, origin = self._inputs.folder(event.id), event.origin
        self._write_event(origin, neighbours, decisions)
        if decisions.rupture:
            self._inputs.apply_rupture(event.id, decisions.rupture)
        if not event.window_open and not (folder / "stream").exists():
            # Its notice came when the buffer had moved on, but a neighbour saved the same minutes.
            for other in neighbours:
                self._inputs.lend_stream(other.id, event.id)
        wanted = {source.name: source.data for source in self._inventory}
        # So that the archive keeps the buildings' sensors off the map wherever it is replayed.
        baselines = self._own.baselines
        wanted |= {f"baseline-{folder_name(b.building.id)}.json": b.source.data for b in baselines}
        if entries := self._metadata.entries:
            directory = StationDirectory(entries, f"{origin.time:%Y%m%d}")
            wanted["stations.csv"] = station_table_bytes(directory.sites(), directory.units())
        may_hold_counts = any(folder.rglob("*.mseed")) or any(folder.glob("folder/*"))
        if may_hold_counts and (sensors := self._metadata.sensors_at(origin.time)):
            wanted["sensors.xml"] = stationxml_bytes(sensors)
        self._mirror(folder / "configured", wanted)

        unit = self._settings.unit
        archive = read_archive(folder, with_rupture=False, unit=unit, baselines=baselines)
        if (path := folder / RUPTURE).exists():
            source = replace(read_source(path), name=RUPTURE)
            try:
                archive = replace(archive, rupture=read_rupture(source, origin))
            except InputError as error:
                archive = replace(
                    archive, notices=(*archive.notices, notice("rupture_unused", cause=error))
                )
        return self._own.added_to(archive)

    @staticmethod
    def _mirror(folder: Path, wanted: dict[str, bytes]) -> None:
        for name, data in wanted.items():
            if not (folder / name).exists() or (folder / name).read_bytes() != data:
                write_whole(folder / name, data)
        # Saved sensors stay, even if the daemon has since lost their description.
        for path in folder.glob("*"):
            if path.name not in (*wanted, "sensors.xml"):
                path.unlink()

    def _with_tables(self, stations: Sequence[Station], origin: Event) -> list[Station]:
        directory = StationDirectory(self._metadata.entries, f"{origin.time:%Y%m%d}")
        return [
            each
            if each.reason_kind == "building"
            else replace(each, site=directory.complete(each.code, each.site))
            for each in stations
        ]

    def _located(
        self,
        event: StoredEvent,
        stations: Sequence[Station],
        neighbours: Sequence[Event],
        decisions: Decisions,
    ) -> Event:
        excluded = {code.upper() for code in (*self._settings.exclude, *decisions.excluded)}
        trusted = [station for station in stations if station.code.upper() not in excluded]
        origin = locate(self._catalogue.first_guess(event.id), trusted)
        self._catalogue.improve_estimate(origin)
        self._write_event(origin, neighbours, decisions)
        return origin

    def _write_event(
        self, origin: Event, neighbours: Sequence[Event], decisions: Decisions
    ) -> None:
        text = event_json(origin, neighbours, decisions.excluded, decisions.reinstated)
        write_whole(self._inputs.folder(origin.id) / "event.json", text.encode())


def _inventory_files(settings: Settings) -> list[Source]:
    """As an archive holds them. Published files go in imported, and so keep their assumptions."""
    exposure = read_exposure(settings.inventory, settings.exposure.assumptions())
    files = [
        Source(f"{n}-{folder_name(source.name.rpartition('/')[2])}", source.data)
        for n, (source, _) in enumerate(exposure.own, 1)
    ]
    if len(exposure.converted.assets):
        files.append(Source("imported.csv", inventory_bytes(exposure.converted)))
    return files


def _add_standing(summary: dict[str, Any], event: StoredEvent, decisions: Decisions) -> None:
    """What people have said of the event: their actions, a withdrawal, a review."""
    summary["actions"] = [action.published() for action in decisions.actions]
    if event.state != "active":
        summary["status"] = "withdrawn"
        by_operator = decisions.withdrawn and event.state == "withdrawn"
        code = "withdrawn_by_operator" if by_operator else event.state
        add_to_summary(summary, code, event=event.merged_into)
    elif review := decisions.review:
        holds = still_reviewed(review, summary)
        add_to_summary(summary, "reviewed" if holds else "review_lapsed", **review.details)
        if holds:
            signed = review.published()
            summary["review"] = {key: signed[key] for key in ("operator", "time")} | review.details


def _fingerprint(event: StoredEvent, origin: Event, results: Results) -> str:
    shown = results.stations[["station", "status", "pga_gal", "sd_rc3_cm"]].to_csv(
        float_format="%.2g"
    )
    return hashlib.sha256(f"{event.revision}{origin}{shown}".encode()).hexdigest()
