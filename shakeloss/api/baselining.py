"""The healthy modes of a building, and the file that keeps them."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from shakeloss.api import AnyPath, paths_of
from shakeloss.api.health_arguments import event_digest, language_of
from shakeloss.api.output_files import check_output, write_files
from shakeloss.errors import InputError
from shakeloss.formats.baseline_file import (
    StoredBaseline,
    baseline_bytes,
    is_baseline,
)
from shakeloss.formats.building_records import motions_from_files
from shakeloss.formats.sources import read_source
from shakeloss.formats.typed_modes import read_building_and_modes
from shakeloss.health.band import is_noise
from shakeloss.health.baseline import MOST_STOREYS, Baseline, build_baseline
from shakeloss.health.layout import Building
from shakeloss.health.modes import Modes, identify
from shakeloss.health.motion import Motion
from shakeloss.health.reference import with_final_frequencies
from shakeloss.notices import first_few
from shakeloss.parallel import single_threaded_blas
from shakeloss.products.baseline_summary import baseline_summary
from shakeloss.products.diagnosis_summary import EQUAL_MASSES

MOST_EVENTS = 200

# Events are read again when they are needed, since all their records may not fit in memory.
_Readers = dict[str, list[Callable[[], Mapping[str, Motion]]]]


def health_baseline(
    building: AnyPath,
    records: AnyPath | Sequence[AnyPath] = (),
    out: AnyPath | None = None,
    *,
    only: str | Sequence[str] = (),
    unit: str | None = None,
    replace: bool = False,
    language: str = "en",
) -> dict[str, Any]:
    """The healthy modes of a building, from `records` or from the modes typed into its file.

    Each path of `records` is one event, unless each pattern of `only` picks one from them all.
    `out` is the baseline's file, and its plot goes beside it.
    """
    path, paths, tongue = Path(building), paths_of(records), language_of(language)
    layout, typed = read_building_and_modes(path)
    if layout.storeys > MOST_STOREYS:
        raise InputError(f"{path}: has {layout.storeys} storeys; the method takes {MOST_STOREYS}")
    if bool(typed) == bool(paths):
        cause = "has modes typed in, and records are given too" if typed else "has no modes"
        raise InputError(f"{path}: {cause}; give either healthy records or a [modes.x] table")
    targets = _baseline_targets(Path(out), [path, *paths], replace) if out is not None else ()
    warnings = [] if layout.masses_kg else [EQUAL_MASSES]
    found = {name: [modes] for name, modes in typed.items()}
    shown: dict[str, Motion] = {}
    events: dict[str, str] = {}
    readers: _Readers = {}
    with single_threaded_blas():
        if paths:
            patterns = [only] if isinstance(only, str) else only
            found, shown, events, readers = _identified(
                layout, paths, patterns, unit or "", warnings
            )
        directions = _baselines(layout, found, path, warnings)
        for name in directions.keys() & readers.keys():
            motions = (read()[name] for read in readers[name])
            directions[name] = with_final_frequencies(directions[name], motions)
    created = datetime.now(UTC).isoformat(timespec="seconds")
    stored = StoredBaseline(layout, directions, created, events)
    summary = baseline_summary(stored, warnings)
    if targets:
        from shakeloss.products.baseline_chart import baseline_png

        contents = (baseline_bytes(stored), baseline_png(stored, shown, tongue))
        summary["written"] = write_files(dict(zip(targets, contents, strict=True)))
    return summary


def _identified(
    building: Building, paths: list[Path], patterns: Sequence[str], unit: str, warnings: list[str]
) -> tuple[dict[str, list[Modes]], dict[str, Motion], dict[str, str], _Readers]:
    """Each direction's modes in each event, its motion with the most modes, events, readers."""
    given = [(each, paths, each) for each in patterns] or [(str(p), [p], "") for p in paths]
    if len(given) > MOST_EVENTS:
        raise InputError(f"{len(given)} events are too many; give up to {MOST_EVENTS}")
    if absent := [path for path in paths if not path.exists()]:
        raise InputError(f"{absent[0]}: does not exist; check the path")
    found: dict[str, list[Modes]] = {}
    events: dict[str, str] = {}
    readers: _Readers = {}
    shown, left_out = {}, []
    for name, own, pattern in given:
        read = partial(motions_from_files, building, own, only=pattern, unit=unit)
        try:
            motions = read()
        except InputError as error:
            left_out.append(f"{pattern} in {error}" if pattern else str(error))
            continue
        if (digest := event_digest(motions)) in events:
            left_out.append(f"{name}: is the same event as {events[digest]}")
            continue
        for direction, motion in motions.items():
            warnings += [f"{name}: {note}" for note in motion.notes]
            if motion.base_gal is None:
                left_out.append(
                    f"{name}: has no usable record of the base in direction {direction}; "
                    "the base and the floors must share a clock"
                )
            elif is_noise(motion):
                left_out.append(
                    f"{name}: shows no stable mode in direction {direction}, since the floors "
                    "do not follow the base; check the sensors and their clocks"
                )
            elif not len(modes := identify(motion)):
                left_out.append(
                    f"{name}: shows no stable mode in direction {direction}; "
                    "use longer or stronger records"
                )
            else:
                earlier = found.setdefault(direction, [])
                if all(len(modes) > len(each) for each in earlier):
                    shown[direction] = motion
                earlier.append(modes)
                readers.setdefault(direction, []).append(read)
                events[digest] = name if pattern else Path(name).resolve().name
    if not found:
        are_several = len(paths) > 1 and not patterns
        hint = "; each path is one event, so put an event's files in one folder" * are_several
        raise InputError(left_out[0] + hint)
    warnings += [f"left out of the baseline: {each}" for each in left_out]
    return found, shown, events, readers


def _baselines(
    building: Building, found: Mapping[str, Sequence[Modes]], path: Path, warnings: list[str]
) -> dict[str, Baseline]:
    directions, faults = {}, []
    for name, events in found.items():
        try:
            directions[name] = build_baseline(events, building.masses)
        except InputError as error:
            faults.append(f"{path}: direction {name}: {error}")
    # A typing mistake is put right at once, where a dead sensor cannot be.
    if faults and (not directions or not building.sensors):
        raise InputError(faults[0])
    warnings += faults
    if lacking := [name for name in building.directions if name not in directions]:
        warnings.append(f"no baseline in direction {first_few(lacking)}, so it cannot be checked")
    return directions


def _baseline_targets(out: Path, inputs: Sequence[Path], replace: bool) -> tuple[Path, Path]:
    check_output(out, ".json", inputs)
    check_output(plot := out.with_suffix(".png"), ".png", inputs)
    if out.exists() and out.stat().st_size and not is_baseline(read_source(out)):
        raise InputError(f"{out}: exists, and is not a baseline; give --out another name")
    for target in (out, plot):
        if target.exists() and not replace:
            raise InputError(f"{target}: exists; give --replace, or --out another name")
    return out, plot
