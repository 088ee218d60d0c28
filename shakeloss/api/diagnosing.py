"""The check of a building against its baseline, after an event."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from shakeloss.api import AnyPath, paths_of
from shakeloss.api.health_arguments import event_digest, language_of
from shakeloss.api.output_files import check_output, write_files
from shakeloss.errors import InputError
from shakeloss.formats.baseline_file import (
    StoredBaseline,
    read_baseline,
)
from shakeloss.formats.building_records import motions_from_files
from shakeloss.health.baseline import typed_modes
from shakeloss.parallel import single_threaded_blas
from shakeloss.products.diagnosis_summary import diagnosis_summary

Frequencies = Sequence[float] | Mapping[str, Sequence[float]]


def health_check(
    baseline: AnyPath,
    records: AnyPath | Sequence[AnyPath] = (),
    out: AnyPath | None = None,
    *,
    frequencies: Frequencies | None = None,
    only: str | None = None,
    unit: str | None = None,
    language: str = "en",
) -> dict[str, Any]:
    """Whether a building has lost stiffness, from one event's `records` or its `frequencies`.

    Those are in Hz, lowest first, and by direction if there are two. `out` is the charts' PNG.
    """
    path, paths, tongue = Path(baseline), paths_of(records), language_of(language)
    stored = read_baseline(path)
    if bool(paths) == (frequencies is not None):
        raise InputError(f"{path}: give either one event's records or --frequencies to check")
    if out is not None:
        check_output(Path(out), ".png", [path, *paths])
        if Path(out).resolve() == path.with_suffix(".png").resolve():
            raise InputError(f"{out}: is the baseline's plot; give --out another name")
    with single_threaded_blas():
        if frequencies is not None:
            summary = diagnosis_summary(stored, _by_direction(frequencies, stored))
        else:
            motions = motions_from_files(stored.building, paths, only=only or "", unit=unit or "")
            is_known = event_digest(motions) in stored.events
            notes = ["these records are in the baseline, so they cannot test it"] * is_known
            summary = diagnosis_summary(stored, motions, notes)
    if out is None:
        return summary | {"written": []}
    from shakeloss.products.diagnosis_chart import diagnosis_png

    return summary | {"written": write_files({Path(out): diagnosis_png(summary, tongue)})}


def _by_direction(frequencies: Frequencies, stored: StoredBaseline) -> dict[str, Any]:
    names = list(stored.directions)
    if not isinstance(frequencies, Mapping):
        if len(names) > 1:
            raise InputError(f"--frequencies: name the direction, as in {names[0]}=1.03,3.16")
        frequencies = {names[0]: frequencies}
    for name, values in frequencies.items():
        if name not in names:
            raise InputError(f"--frequencies: no direction {name!r}; give {' or '.join(names)}")
        try:
            modes = typed_modes(values)
        except (TypeError, ValueError) as error:
            raise InputError(f"--frequencies: {error}") from None
        if len(modes) > stored.building.storeys:
            raise InputError("--frequencies: there are more than storeys; give one for each mode")
    return dict(frequencies)
