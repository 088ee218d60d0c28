"""A series in gal: by its own unit, or else its response, its station's row or the setting."""

import math
import re
from dataclasses import replace

import numpy as np

from shakeloss.formats.records.housing import at_depth
from shakeloss.formats.records.responses import (
    GIVE_UNIT,
    Responses,
    acceleration_gal,
    are_counts,
    response_problem,
    sensor_problem,
)
from shakeloss.formats.records.series import Series
from shakeloss.formats.records.unit_names import CHOICES, gal_per, is_counts
from shakeloss.formats.stationxml import Sensor
from shakeloss.motion.record import Channel

FROM_VELOCITY = "from a velocity sensor"

_SEISMOMETER = re.compile(r"[BEHS]H[ZNE12]")
# A header's peak may be rounded to a thousandth of g, or be from before resampling.
_PEAK_SHARE, _PEAK_ROUNDING = 0.1, 0.0006


def in_gal(series: Series, responses: Responses) -> Series:
    """One that cannot be converted has a defect and no samples. A doubtful one keeps them."""
    if series.defect:
        return series
    codes = (series.network, series.station, series.location_code, series.name)
    if sensors := responses.sensors(codes, series.start):
        series = _placed(series, sensors[0])
    if series.unit and not is_counts(series.unit):
        return _scaled(series, series.unit, _peak_problem(series))

    whole, listed = are_counts(series.samples), responses.listed_unit(series.station)
    unit = series.unit or listed or responses.unit
    if is_counts(unit) or (whole and sensors):
        if cause := response_problem(sensors) if sensors else responses.cure(codes):
            return _refused(series, f"no response: {'.'.join(codes)} is in counts; {cause}")
        return _from_counts(series, sensors[0])
    if not unit:
        cure = GIVE_UNIT
        if whole:
            cure = f"its samples look like counts, so {responses.cure(codes)}; or else {cure}"
        elif sensors:
            cure += "; the unit counts applies its response"
        return _refused(series, f"no unit: {series.source} does not state its unit; {cure}")
    return _scaled(series, unit, "" if listed else setting_doubt(series.name, whole, unit))


def setting_doubt(channel: str, whole: bool, unit: str) -> str:
    """The setting covers a whole archive, so it must not turn counts or velocity into gal."""
    cure = f"add its response, or confirm {unit} in a station table's unit column"
    if whole and gal_per(unit) >= 0.1:
        return f"no unit: channel {channel} holds whole numbers, like counts; {cure}"
    if _SEISMOMETER.fullmatch(channel):
        return f"no unit: channel {channel} is named as a velocity sensor; {cure}"
    return ""


def _placed(series: Series, sensor: Sensor) -> Series:
    vertical, azimuth = series.vertical, sensor.azimuth_degrees
    if sensor.dip_degrees is not None:
        vertical = vertical or abs(sensor.dip_degrees) > 45
    return replace(
        series,
        site=series.site if series.site.located else sensor.site,
        vertical=vertical,
        azimuth_degrees=series.azimuth_degrees if azimuth is None else azimuth,
        housing=series.housing or at_depth(sensor.depth_m),
    )


def _scaled(series: Series, unit: str, doubt: str) -> Series:
    if math.isnan(scale := gal_per(unit)):
        cause = f"{series.source} is in {unit[:30]!r}, which is not one of {CHOICES}; correct it"
        return _refused(series, f"no unit: {cause}")
    samples = np.clip(series.samples.astype(float) * scale, -1e30, 1e30).astype(np.float32)
    notes = series.notes if series.unit else (*series.notes, f"its unit was given as {unit}")
    peak = series.stated_peak and series.stated_peak * scale
    return replace(series, samples=samples, unit="gal", stated_peak=peak, defect=doubt, notes=notes)


def _from_counts(series: Series, sensor: Sensor) -> Series:
    samples = acceleration_gal(series.samples, series.rate_hz, sensor)
    channel = Channel(series.name, samples, series.rate_hz, bool(series.vertical))
    return replace(
        series,
        samples=samples,
        unit="gal",
        stated_peak=None,
        defect=sensor_problem(sensor, channel, series.samples),
        notes=(*series.notes, FROM_VELOCITY) if sensor.velocity else series.notes,
    )


def _peak_problem(series: Series) -> str:
    """A damaged digit or scale leaves a file that reads well. Headers may leave the mean in."""
    stated, samples = series.stated_peak, series.samples[np.isfinite(series.samples)].astype(float)
    if not stated or math.isnan(stated) or not len(samples):
        return ""
    peaks = [float(np.abs(samples - level).max()) for level in (samples.mean(), 0)]
    if any(abs(peak - stated) <= _PEAK_SHARE * stated + _PEAK_ROUNDING for peak in peaks):
        return ""
    return (
        f"bad peak: {series.source} reaches {peaks[0]:.4g} {series.unit} where its header says "
        f"{stated:.4g}; fetch it again"
    )


def _refused(series: Series, defect: str) -> Series:
    return replace(series, samples=series.samples[:0], defect=defect)
