"""What a landslide assessment is asked for. An option that would do nothing is refused."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral, Real

from shakeloss.api import AnyPath
from shakeloss.errors import InputError
from shakeloss.formats.rain import MOST_DAYS
from shakeloss.slopes.landslide.assessment import Approach
from shakeloss.slopes.landslide.constants import BOUNDS
from shakeloss.slopes.landslide.failure import METHODS, SAMPLES, Method
from shakeloss.slopes.landslide.tiles import kept_hours
from shakeloss.uncertainty.sampling import FEWEST_SAMPLES

MOST_HOURS = 24 * MOST_DAYS
MOST_CELLS = 10_000_000
DEEPEST_M = 100.0

# In samples × hours, which are held at once; and in cells × samples × hours, which take time.
_MOST_SAMPLE_HOURS, _MOST_SAMPLING = 20_000_000, 10_000_000_000
# In cells × maps through time.
_USUAL_KEPT, _MOST_KEPT = 20_000_000, 150_000_000

_SUBJECTS = ("slope", "case", "dem", "example")
_ONLY_WITH = {
    ("slope",): ("slope_sd",),
    ("dem",): ("zones", "dem_error", "dem_correlation", "crs", "elevation_unit"),
    ("slope", "dem"): ("soil", "depth", "water_table"),
    ("slope", "case"): ("position",),
    ("dem", "example"): ("every", "scheduler"),
    ("slope", "case", "dem"): ("rain", "start", "end", "station", "missing_rain"),
    ("event",): ("position",),
    ("event", "pga"): ("pga_share",),
    ("soil",): ("zones",),
}
_RANGES = {
    "slope": (Real, *BOUNDS["slope_deg"]),
    "slope_sd": (Real, 0, 20),
    "case": (Integral, 1, 6),
    "depth": (Real, BOUNDS["depth_m"][0], DEEPEST_M),
    "water_table": (Real, 0, DEEPEST_M),
    "dem_error": (Real, 0, 30),
    "dem_correlation": (Real, 0, 10_000),
    "samples": (Integral, FEWEST_SAMPLES, 200_000),
    "seed": (Integral, 0, 2**32 - 1),
    "pga": (Real, 1, 4000),
    "pga_share": (Real, 0.01, 2),
    "every": (Integral, 1, MOST_HOURS),
}
_CHOICES = {
    "method": METHODS,
    "missing_rain": ("refuse", "zero", "interpolate"),
    "elevation_unit": ("m", "ft"),
}


@dataclass(frozen=True)
class Options:
    slope: float | None
    slope_sd: float | None
    case: int | None
    dem: AnyPath | None
    example: bool
    rain: AnyPath | None
    start: str | datetime | None
    end: str | datetime | None
    station: str | None
    missing_rain: str | None
    soil: AnyPath | None
    zones: AnyPath | None
    depth: float | AnyPath | None
    water_table: float | AnyPath | None
    dem_error: float | None
    dem_correlation: float | None
    crs: str | None
    elevation_unit: str | None
    method: str | None
    samples: int | None
    seed: int | None
    event: AnyPath | None
    position: Sequence[float] | None
    pga: float | None
    pga_share: float | None
    every: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        given = {name for name, v in vars(self).items() if v is not None and v is not False}
        if len(given.intersection(_SUBJECTS)) != 1:
            raise InputError(f"give just one of {_flags(_SUBJECTS)}")
        for needs, names in _ONLY_WITH.items():
            if given.isdisjoint(needs) and (idle := [name for name in names if name in given]):
                raise InputError(f"{_flags(idle[:1])} applies only with {_flags(needs)}")
        if "rain" not in given and given & {"slope", "dem"}:
            raise InputError("there is no rain; give a table of hourly rain with --rain")
        if given >= {"event", "pga"}:
            raise InputError("give --event or --pga, not both")
        self._check_values()
        sampled = "monte-carlo" in self.methods
        for name in ("samples", "seed") if self.one_slope else ("samples",):
            if name in given and not sampled:
                raise InputError(f"--{name} applies only with --method monte-carlo")
        if self.one_slope and "event" in given and not _is_position(self.position):
            raise InputError(
                "--event needs the slope's place; give --position as longitude and latitude, "
                "such as 121.18,24.02, or give --pga instead"
            )

    def _check_values(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{_flags([name])} cannot be {value!r}; give {_listed(choices)}")
        for name, (kind, least, most) in _RANGES.items():
            value = getattr(self, name)
            grid = name in ("depth", "water_table") and not isinstance(value, Real)
            if value is None or (grid and not self.one_slope):
                continue
            if not (isinstance(value, kind) and least <= getattr(self, name) <= most):
                number = "a whole number" if kind is Integral else "a number"
                raise InputError(
                    f"{_flags([name])} cannot be {value}; give {number} from {least:,.10g} to "
                    f"{most:,.10g}"
                )

    @property
    def one_slope(self) -> bool:
        return self.dem is None and not self.example

    @property
    def methods(self) -> list[Method]:
        if self.method:
            return [each for each in METHODS if each == self.method]
        return list(METHODS) if self.one_slope else ["fosm"]

    def approaches(self, cells: int, hours: int) -> list[Approach]:
        """Refuses more sampling than is worth waiting for."""
        samples = self.samples or SAMPLES
        most = min(_MOST_SAMPLE_HOURS // hours, _MOST_SAMPLING // (max(cells, 1) * hours))
        if "monte-carlo" in self.methods and samples > most:
            fewer = f"give --samples {most} or fewer, " if most >= FEWEST_SAMPLES else ""
            where = f" on {cells:,} cells" if cells > 1 else ""
            raise InputError(
                f"{samples:,} samples of {hours} hours{where} is too much Monte Carlo; {fewer}"
                f"{'crop the DEM' if cells > 1 else 'shorten the rain'}, or use --method "
                "rosenblueth, which comes close but errs low at 30 to 50°"
            )
        return [Approach(method, samples, self.seed or 0) for method in self.methods]

    def every_h(self, cells: int, hours: int) -> int:
        """The hours between the maps that are kept."""

        def shortest(most: int) -> int:
            steps = (1, 2, 3, 4, 6, 12, *range(24, hours, 24))
            return next((h for h in steps if cells * len(kept_hours(hours, h)) <= most), hours)

        if self.every and cells * len(kept_hours(hours, self.every)) > _MOST_KEPT:
            raise InputError(
                f"a map every {self.every} h of {cells:,} cells is too much to hold; give --every "
                f"{shortest(_MOST_KEPT)} or more, or crop the DEM"
            )
        return self.every or shortest(_USUAL_KEPT)


def _is_position(position: Sequence[float] | None) -> bool:
    try:
        longitude, latitude = position  # type: ignore[misc]
        return abs(longitude) <= 180 and abs(latitude) <= 90
    except (TypeError, ValueError):
        return False


def _flags(names: Sequence[str]) -> str:
    return _listed([f"--{name.replace('_', '-')}" for name in names])


def _listed(items: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(items[:-1]), items[-1])))
