"""An archive: whatever files the user has about one earthquake, recognised by their content."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from shakeloss.damage.downtime import Downtimes
from shakeloss.damage.fragility import Fragility
from shakeloss.errors import InputError
from shakeloss.event import Event
from shakeloss.field.rupture import Rupture
from shakeloss.formats import peer_at2, station_tables
from shakeloss.formats.baselines import GivenBaseline
from shakeloss.formats.cells import SWAP
from shakeloss.formats.contents import read_contents
from shakeloss.formats.event_choice import take_event
from shakeloss.formats.findings import Contents
from shakeloss.formats.instrumented import Instrumented, Separation
from shakeloss.formats.positions import swapped_around
from shakeloss.formats.rupture_files import NO_OPTIONS, TraceOptions, read_rupture
from shakeloss.formats.shapefiles import parts_of
from shakeloss.formats.sources import Source
from shakeloss.inventory.assets import Inventory
from shakeloss.inventory.own_areas import OwnAreas
from shakeloss.motion.record import Peaks, Record
from shakeloss.notices import Notice, first_few, notice

Delivery = TypeVar("Delivery", Record, Peaks)


@dataclass(frozen=True, eq=False)
class Archive:
    """Everything that the pipeline takes in. `inputs` maps file names to their SHA-256.

    `unread` does so for the files that were not used, each named with its cause.
    What belongs to an `instrumented` building is in neither `records` nor `peaks`.
    """

    event: Event
    rupture: Rupture | None = None
    records: tuple[Record, ...] = ()
    peaks: tuple[Peaks, ...] = ()
    inventory: Inventory = field(default_factory=Inventory)
    inputs: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    neighbours: tuple[Event, ...] = ()
    excluded: tuple[str, ...] = ()
    reinstated: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    own_types: tuple[Fragility, ...] = ()
    downtimes: Downtimes = field(default_factory=Downtimes)
    own_areas: OwnAreas | None = None
    unread: Mapping[str, str] = field(default_factory=dict)
    instrumented: tuple[Instrumented, ...] = ()

    def records_for_drill(self) -> tuple[Record, ...]:
        """With the instrumented buildings' too. Two of them may share a station."""
        own = {r.station: r for each in self.instrumented for r in each.records_for_drill()}
        return (*self.records, *own.values())

    def with_inputs(self, inputs: Mapping[str, str]) -> "Archive":
        """A file that was passed over here, but is among `inputs`, has been used after all."""
        used = set(inputs.values())
        unread = {name: digest for name, digest in self.unread.items() if digest not in used}
        others = [each for each in self.notices if each.code != "unread_files"]
        severe = any(each.severe for each in self.notices if each.code == "unread_files")
        notices = (*_about_unread(unread, severe=severe), *others)
        return replace(self, inputs=inputs, unread=unread, notices=notices)


def read_archive(
    path: Path,
    *,
    with_rupture: bool = True,
    event_id: str | None = None,
    trace: TraceOptions = NO_OPTIONS,
    unit: str | None = None,
    baselines: Sequence[GivenBaseline] = (),
) -> Archive:
    """Raises SeveralEvents if it only lists events, and `event_id` names none of them."""
    top = re.compile(rf"(?<!\S){re.escape((path if path.is_dir() else path.parent).as_posix())}/")

    def inside(text: str) -> str:
        """Products name files within the archive, and not where the archive was kept."""
        return top.sub("", text)

    contents = read_contents([path])
    separation = Separation(contents, baselines, inside)
    separation.disown_headers()
    event = take_event(path, contents, event_id)
    instrumented = separation.take(path, unit)
    contents.at2_components = peer_at2.of_one_earthquake(contents.at2_components)
    rupture = _take_rupture(path, contents, event, trace) if with_rupture else None

    contents.remarks += _swaps(contents, event)
    directory = station_tables.StationDirectory(contents.station_entries, f"{event.time:%Y%m%d}")

    def placed(each: Delivery) -> Delivery:
        site = directory.complete(each.station, each.site)
        if not each.site.located and directory.disagrees_on(each.station):
            site = replace(site, longitude=math.nan, latitude=math.nan)
            doubt = "no coordinates: the station tables give it two positions; remove one"
            each = replace(each, defect=each.defect or doubt)
        return replace(each, site=site, source=inside(each.source), defect=inside(each.defect))

    return Archive(
        event,
        rupture,
        tuple(placed(record) for record in contents.records(unit, consume=True)),
        tuple(placed(peaks) for peaks in contents.peaks),
        contents.inventory,
        {inside(name): digest for name, digest in contents.hashes.items()},
        tuple(_notices(contents, inside)),
        tuple(contents.neighbours),
        tuple(contents.excluded),
        contents.reinstated,
        unread={inside(name): contents.unread_hashes.get(name, "") for name in contents.unread},
        instrumented=instrumented,
    )


def _take_rupture(
    path: Path, contents: Contents, event: Event, trace: TraceOptions
) -> Rupture | None:
    """rupture.json outranks a slip model, and that a trace, unless the user speaks of a trace."""

    def pass_over(source: Source, cause: str) -> None:
        contents.add_unread(source, cause)
        for each in parts_of(source):
            del contents.hashes[each.name]

    def gives_one(source: Source) -> bool:
        """A map of faults or roads may be there only to be looked at."""
        try:
            return bool(read_rupture(source, event))
        except InputError as error:
            pass_over(source, str(error).removeprefix(f"{source.name}: "))
            return False

    maps = [each for each in contents.fault_maps if trace or gives_one(each)]
    kinds = [contents.ruptures, contents.slip_models, maps]
    best, *others = [kind for kind in ([maps] if trace else []) + kinds if kind] or [[]]
    if best[1:]:
        names = first_few([source.name for source in best])
        raise InputError(f"{path}: holds several ruptures ({names}); choose one with --rupture")
    if trace and not best:
        raise InputError(f"{path}: holds no trace for that fault or dip; give one with --rupture")
    for source in (source for kind in others if kind is not best for source in kind):
        pass_over(source, f"the rupture is taken from {best[0].name}")
    return read_rupture(best[0], event, trace) if best else None


def _swaps(contents: Contents, event: Event) -> Iterator[str]:
    assets = contents.inventory.assets
    places: dict[str, Any] = {"assets": (assets["longitude"], assets["latitude"])}
    for name, rows in (("peaks", contents.peaks), ("stations", contents.station_entries)):
        places[name] = [row.site.longitude for row in rows], [row.site.latitude for row in rows]
    for name, (longitude, latitude) in places.items():
        if swapped_around(event, longitude, latitude):
            yield f"the {name} are far from the epicentre unless you {SWAP}"


def _about_unread(names: Iterable[str], *, severe: bool) -> Iterator[Notice]:
    # Files with a cause come first, since only a few are named.
    if unread := sorted(names, key=lambda name: not name.endswith(")")):
        said = notice("unread_files", count=len(unread), names=first_few(unread))
        yield replace(said, severe=severe)


def _notices(contents: Contents, inside: Callable[[str], str]) -> Iterator[Notice]:
    yield from _about_unread(map(inside, contents.unread), severe=bool(contents.losses))
    if contents.remarks:
        parts = first_few([f"[{inside(remark)}]" for remark in contents.remarks])
        yield notice("unread_parts", parts=parts)
