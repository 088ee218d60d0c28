"""The probability of a shallow landslide through a storm, for one slope or a DEM."""

import json
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.api import AnyPath
from shakeloss.api.landslide_inputs import Reading
from shakeloss.api.landslide_options import Options
from shakeloss.cluster import open_cluster
from shakeloss.errors import InputError
from shakeloss.products.landslide import quake as quakes
from shakeloss.products.landslide.occasion import Occasion, say
from shakeloss.products.landslide.slope_study import slope_study
from shakeloss.products.landslide.terrain_study import terrain_study
from shakeloss.products.publishing import require_writable
from shakeloss.products.studies.publishing import publish_study, require_own_id
from shakeloss.products.studies.study import Study
from shakeloss.products.studies.words import Words, verbatim
from shakeloss.products.text import Language
from shakeloss.progress import Progress, Stages
from shakeloss.settings import load_settings
from shakeloss.slopes.landslide.comparison import compare_methods
from shakeloss.slopes.landslide.one_slope import assess_slope
from shakeloss.slopes.landslide.rain import Rain
from shakeloss.slopes.landslide.tiles import map_failure
from shakeloss.slopes.raster import Frame

_RETURNED = ("format_version", "id", "version", "marks", "notices", "headlines", "results")


def landslide(
    out: AnyPath = "out",
    *,
    slope: float | None = None,
    slope_sd: float | None = None,
    case: int | None = None,
    dem: AnyPath | None = None,
    example: bool = False,
    rain: AnyPath | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    station: str | None = None,
    missing_rain: str | None = None,
    soil: AnyPath | None = None,
    zones: AnyPath | None = None,
    depth: float | AnyPath | None = None,
    water_table: float | AnyPath | None = None,
    dem_error: float | None = None,
    dem_correlation: float | None = None,
    crs: str | None = None,
    elevation_unit: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    event: AnyPath | None = None,
    position: Sequence[float] | None = None,
    pga: float | None = None,
    pga_share: float | None = None,
    every: int | None = None,
    scheduler: str | None = None,
    id: str | None = None,
    language: str | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Publish a study of `slope`, `case`, `dem` or the `example`; return its figures and `folder`.

    Angles are in degrees, lengths in metres, `pga` in gal and `every` in hours.
    """
    arguments = locals()
    options = Options(**{name: arguments[name] for name in Options.__annotations__})
    if id is not None and not id.strip():
        raise InputError("--id is empty; give the study a name, or leave it out")
    settings, stages = load_settings(None, {"language": language}), Stages(progress)
    require_writable(Path(out))
    with tempfile.TemporaryDirectory() as scratch:
        job = _Job(Reading(options), Path(out), id, settings.language, settings.timezone, stages)
        study = (job.one_slope if options.one_slope else job.terrain)(Path(scratch))
        folder = publish_study(
            study, Path(out), language=job.language, timezone=job.timezone, stages=stages
        )
    summary = json.loads((folder / "summary.json").read_bytes())
    return {"folder": str(folder)} | {key: summary[key] for key in _RETURNED}


@dataclass(frozen=True)
class _Job:
    reading: Reading
    out: Path
    id: str | None
    language: Language
    timezone: str
    stages: Stages

    def one_slope(self, scratch: Path) -> Study:
        asked = self.reading.options
        with self.stages("read"):
            rain = self.reading.rain()
            slope, quake = self.reading.slope(rain), self._quake(rain, None)
            approaches = asked.approaches(1, len(rain.amounts_mm))
            occasion = self._occasion(rain, quake, {})
        with self.stages("solve"):
            found = assess_slope(slope, approaches, quake.load if quake else None)
        with self.stages("results"):
            return slope_study(occasion, found, scratch)

    def terrain(self, scratch: Path) -> Study:
        asked = self.reading.options
        with self.stages("read"):
            rain, ground = self.reading.rain(), self.reading.ground()
            (approach,) = asked.approaches(len(ground.sloping), len(rain.amounts_mm))
            every_h = asked.every_h(len(ground.zone), len(rain.amounts_mm))
            quake = self._quake(rain, ground.dem.frame)
            used = {"dem_error": ground.dem_error_m, "dem_correlation": ground.dem_correlation_m}
            occasion, load = self._occasion(rain, quake, used), quake.load if quake else None
        with self.stages("solve"), ExitStack() as stack:
            cluster = None
            if asked.scheduler is not None:
                cluster = stack.enter_context(open_cluster(asked.scheduler, None))
            mapped = map_failure(
                ground,
                rain.amounts_mm,
                approach,
                load=load,
                every_h=every_h,
                cluster=cluster,
                advance=self.stages.advance,
            )
        with self.stages("compare"):
            comparison = compare_methods(ground, rain.amounts_mm, approach.seed, load)
        with self.stages("results"):
            names = self.reading.zone_names
            return terrain_study(
                occasion, ground, names, approach.method, mapped, comparison, scratch
            )

    def _quake(self, rain: Rain, frame: Frame | None) -> quakes.Quake | None:
        asked = self.reading.options
        share = asked.pga_share or 1.0
        if asked.pga:
            cells = frame.rows * frame.columns if frame else 1
            return quakes.given_quake(float(asked.pga), cells, share, rain)
        if asked.event is None:
            return None
        if frame and not frame.crs:
            raise InputError(
                f"{asked.dem}: names no coordinate system, so the event's map cannot be laid on "
                "it; give --crs, such as EPSG:3826"
            )
        edition = quakes.read_quake_edition(Path(asked.event))
        self.reading.files.append(edition.folder / "fields.nc")
        longitude, latitude = (
            quakes.cell_positions(frame) if frame else np.array(asked.position, float)[:, None]
        )
        return quakes.replayed_quake(edition, longitude, latitude, share, rain)

    def _occasion(self, rain: Rain, quake: quakes.Quake | None, used: dict[str, Any]) -> Occasion:
        asked = self.reading.options
        name, subject = _named(asked)
        # A drill may not take the place of a real study.
        usual_id = f"{name}-{quake.event_id}" if quake and quake.event_id else name
        given = {k: _published(k, v) for k, v in vars(asked).items() if v is not None}
        given.pop("scheduler", None)
        by = asked.approaches(1, len(rain.amounts_mm))[0]
        used |= {"methods": asked.methods, "samples": by.samples, "seed": by.seed}
        occasion = Occasion(
            id=self.id or usual_id,
            subject=subject,
            rain=rain,
            quake=quake,
            example=asked.example,
            language=self.language,
            timezone=self.timezone,
            settings=given | used,
            inputs=self.reading.files,
            notices=self.reading.notices,
        )
        require_own_id(self.out, occasion.id, "landslide", made_up=bool(occasion.marks))
        return occasion


def _named(asked: Options) -> tuple[str, Words]:
    if asked.dem is not None:
        return Path(asked.dem).stem, verbatim(Path(asked.dem).name)
    if asked.example:
        return "example-landslide", say("subject.example")
    if asked.case:
        return f"case-{asked.case}", say("subject.case", number=asked.case)
    return f"slope-{asked.slope:g}", say("subject.slope", degrees=asked.slope)


def _published(name: str, value: Any) -> Any:
    """Files go by name only."""
    is_file = name in ("dem", "rain", "soil", "zones", "depth", "water_table", "event")
    if is_file and isinstance(value, str | PathLike):
        return Path(value).name
    return value.isoformat() if isinstance(value, datetime) else np.asarray(value).tolist()
