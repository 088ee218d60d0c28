"""Whether a channel holds the earthquake, and all of its strong shaking."""

import numpy as np

from shakeloss.motion.runs import blocks, extent, runs, without
from shakeloss.units import Booleans, Floats

_EDGE_WINDOW_S = 2.0
# Shaking above this share of the peak beside a hole may have been stronger inside it.
_STRONG_SHARE = 0.5
# A hole this long has room for shaking to build up from less.
_LONG_HOLE_S, _LONG_HOLE_SHARE = 5.0, 0.25
_PEAK_PASSED_S = 20.0
_MOST_BRIDGED_S = 0.5
# Intensity 1 starts at the first. The noisiest sensors in use stay under the second.
_UNFELT_GAL, _LOUDEST_NOISE_GAL = 0.8, 8.0


def lost_shaking(
    name: str,
    motion: Floats,
    missing: Booleans,
    bridged: Booleans,
    rate: float,
    resolution: float,
    *,
    unfinished: bool,
) -> str:
    """The reason to reject the channel, if there is one."""
    size, held = np.abs(motion), without(motion, missing)
    if len(held) == 0:
        return f"dead: channel {name} never moves"
    (first, last), peak_at = extent(missing), size.argmax()
    peak, window = size[peak_at], round(_EDGE_WINDOW_S * rate)
    levels = np.sqrt(np.vecdot(rows := blocks(held, window), rows) / window)
    no_signal = f"no signal: channel {name} shows nothing above its noise of {peak:.2g} gal"
    if peak < _LOUDEST_NOISE_GAL and len(levels) >= 4 and levels.max() < 2 * levels.min():
        return no_signal

    # The last few counts of a coarse recorder flicker even in silence.
    size -= 4 * resolution
    strong = size > _STRONG_SHARE * peak
    # Far from the source, slow surface waves keep a record strong long after its peak.
    long_after_peak = last - peak_at > _PEAK_PASSED_S * rate
    if strong[max(last - window, 0) : last].any() and not (long_after_peak or unfinished):
        return f"truncated: channel {name} stops during strong shaking, after {last / rate:.1f} s"
    opening = size[first : first + window // 8].max()
    if opening > _STRONG_SHARE * peak or _opens_on_coda(opening, levels):
        if peak < _UNFELT_GAL:
            return no_signal
        return f"truncated: channel {name} starts during or after the strong shaking"

    # A weak signal on a coarse recorder rests on one count for a moment by itself.
    harmless_s = 1.0 if peak < 50 * resolution else 0.0
    for start, stop in runs(missing[first:last]) + first:
        length_s = (stop - start) / rate
        share = _LONG_HOLE_SHARE if length_s >= _LONG_HOLE_S else _STRONG_SHARE
        beside = size[max(start - window, 0) : stop + window].max()
        before_onset = size[max(start - window, 0) : stop + window // 20].max() <= 0
        if length_s > harmless_s and beside > share * peak and not before_onset:
            return f"gap: channel {name} lacks {length_s:.2f} s during strong shaking"
    if bridged.any() and len(during := np.flatnonzero(strong)):
        length_s = bridged[max(during[0] - window, 0) : during[-1] + window].sum() / rate
        if length_s > _MOST_BRIDGED_S:
            return f"gap: channel {name} lacks {length_s:.2f} s in all during strong shaking"
    return ""


def _opens_on_coda(opening: float, levels: Floats) -> bool:
    """It is moving from its first moment, and never grows to twice its opening level."""
    return len(levels) > 1 and bool(min(opening, levels[0]) > levels.max() / 2)
