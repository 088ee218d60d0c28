"""Plain text with a column of times and one to three of acceleration."""

import io
import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePosixPath

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.records import column_preamble as preamble
from shakeloss.formats.records.column_layout import Column, Layout, cells_of, find_layout
from shakeloss.formats.records.series import NotAcceleration, Series, direction, with_samples
from shakeloss.formats.sources import Source
from shakeloss.formats.text import decode_loosely
from shakeloss.motion.record import FASTEST_RATE_HZ, LONGEST_RECORD_S
from shakeloss.units import Floats

# A spreadsheet's #DIV/0! is a bad cell, and no comment.
_COMMENT = re.compile(r"^#(?![A-Z]+[/!?]).*", re.MULTILINE)
# Seconds since 1970 reach this in 2001.
UNIX_TIME_S = 1e9
_FEWEST_SWINGS = 10


def recognises(source: Source, start: str) -> bool:
    return find_layout(start) is not None


def read(source: Source) -> list[Series]:
    text = decode_loosely(source.data)
    if not (layout := find_layout(text[:100_000] + "\n")):
        raise source.error("has no columns of time and acceleration")
    unit, facts = preamble.shared_unit(source, layout), preamble.facts_of(layout)
    station, component = preamble.named_by_file(source, len(layout.motions) == 1)
    component = preamble.component_of(facts) or component
    path = PurePosixPath(source.name)
    series = Series(
        source.name,
        preamble.first_of(facts, "station", "stationcode", "測站") or station,
        plain=True,
        location=path.parent.name,
        # Loggers on different floors write files of one name, each in its own folder.
        instrument=path.parent.name,
        housing=preamble.housing_of(facts),
        site=preamble.site_of(facts),
    )
    try:
        times, values, start = _table(source, text, layout)
        samples, rate = evenly_spaced(source, times, values)
    except ValueError as error:
        ragged = source.error(
            "has a row with more cells than the others, or a bad time; correct it"
        )
        cause = error if isinstance(error, InputError) else ragged
        return [replace(series, defect=f"unreadable: {cause}")]

    if all(map(_is_curve, samples)):
        raise NotAcceleration("a curve that never swings, such as a spectrum")
    if doubt := preamble.scale_doubt(source, facts):
        return [replace(series, defect=doubt)]

    columns = list(zip(layout.motions, samples, strict=True))
    if not layout.headed and len(columns) > 1 and _is_integral(samples[1], samples[0]):
        columns = columns[:1]
    elif not layout.headed:
        derived = [any(_is_integral(own, other) for other in samples) for own in samples]
        columns = [pair for pair, out in zip(columns, derived, strict=True) if not out]
    found = []
    for number, (column, own) in enumerate(columns, start=1):
        # A lone column headed X is only "the value", where the file names its component.
        lone = len(columns) == 1 and column.name in ("", "X", "Y") and component
        name = lone or column.name or str(number)
        vertical, azimuth = direction(name)
        each = replace(
            series,
            name=name,
            unit=column.unit or unit,
            start=start,
            clock_s=float(times[0]),
            vertical=vertical,
            azimuth_degrees=azimuth,
        )
        found.append(with_samples(each, source, own, rate))
    return found


def _table(source: Source, text: str, layout: Layout) -> tuple[Floats, Floats, datetime | None]:
    """Seconds, a row of values per motion, and the first row's time if the file gives its zone."""
    import pandas as pd

    if not layout.knows_time_unit:
        raise source.error(f"its time is in {layout.time.unit[:20]!r}; give it in s, ms or us")
    body = text.split("\n", layout.first_line)[-1]
    if body.count("\n") > LONGEST_RECORD_S * FASTEST_RATE_HZ:
        raise source.error(f"is longer than {LONGEST_RECORD_S:g} s; cut it to the event")
    if not body.endswith("\n"):
        before, last = (cells_of(line, layout.separator) for line in body.rsplit("\n", 2)[-2:])
        exponents = [bool(row and re.search(r"[eE].\d\d$", row[-1])) for row in (before, last)]
        # Cut inside its exponent, a last sample near zero would be a spike.
        if last and (len(last) < layout.width or (exponents == [True, False] and last[-1] != "0")):
            raise source.error("is cut short inside its last row; fetch it again")
    cells = pd.read_csv(
        io.StringIO(_COMMENT.sub("", body) if "#" in body else body),
        sep=r"\s+" if layout.separator == " " else layout.separator,
        header=None,
        dtype=str,
        skipinitialspace=True,
    ).dropna(how="all")

    def numbers(column: Column) -> Floats:
        given = cells[column.index].str.replace(",", ".").str.replace("−", "-")
        try:
            return given.astype(float).to_numpy()
        except ValueError as error:
            word = str(error).rpartition(": ")[2][:30]
            raise source.error(f"the sample {word} is not a number; correct it") from error

    values, start = np.array([numbers(column) for column in layout.motions]), None
    if ":" in str(cells[layout.time.index].iloc[0]):
        stamps = pd.to_datetime(cells[layout.time.index].str.strip(), format="ISO8601")
        times = (stamps - stamps.iloc[0]).dt.total_seconds().to_numpy()
        start = stamps.iloc[0].to_pydatetime().astimezone(UTC) if stamps.dt.tz else None
    elif layout.time.name == "sampletimefine":
        # Its clock wraps, and its first row is written before the sensor has a reading.
        first = int(not values[:, 0].any())
        times = np.unwrap(numbers(layout.time), period=2**32)[first:] * layout.seconds_per_tick
        values = values[:, first:]
    else:
        times = numbers(layout.time) * layout.seconds_per_tick
        start = datetime.fromtimestamp(times[0], UTC) if 1 < times[0] / UNIX_TIME_S < 7 else None
    return times, values, start


def evenly_spaced(source: Source, times: Floats, values: Floats) -> tuple[Floats, float]:
    """Rows go where their own times say, so lost rows show as gaps."""
    uneven = source.error("its times do not advance in even steps; correct or resample it")
    if not np.isfinite(times).all() or len(times) < 2 or not ((steps := np.diff(times)) > 0).all():
        raise uneven
    position = np.append(0, np.cumsum(np.round(steps / np.median(steps))))
    step = (times[-1] - times[0]) / position[-1]
    drift = np.abs(times - times[0] - position * step).max()
    if position[-1] > 2 * len(times) or not np.diff(position).all() or drift > 0.4 * step:
        raise uneven
    samples = np.full((len(values), int(position[-1]) + 1), np.nan)
    samples[:, position.astype(int)] = values
    return samples, 1 / step


def _is_curve(values: Floats) -> bool:
    """Shaking that rides on an offset is never negative either, but it keeps crossing that."""
    present = values[np.isfinite(values)]
    if len(present) < 2 or present.min() < 0:
        return False
    side = np.sign(present - np.median(present))
    return 0 < int(np.count_nonzero(np.diff(side[side != 0]))) < _FEWEST_SWINGS


def _is_integral(second: Floats, first: Floats) -> bool:
    """Unnamed columns are as often acceleration, velocity and displacement as three directions."""
    slope, level = np.nan_to_num(np.diff(second)), np.nan_to_num(first[1:] + first[:-1])
    with np.errstate(all="ignore"):
        return bool(np.corrcoef(slope, level)[0, 1] > 0.95)
