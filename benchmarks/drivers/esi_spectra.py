"""Elastic spectra by esi-core. Arguments: records.npy, step, damping, then the periods."""

import json
import sys
import time

import numpy as np
from esi_core.gmprocess.metrics.oscillators import calculate_spectrals

records = np.load(sys.argv[1])
step_s, damping, *periods = map(float, sys.argv[2:])


def spectrum(record):
    """Only esi-core's own call is timed, and not the search for each history's peak."""
    seconds, peaks = 0.0, []
    for period in periods:
        start = time.perf_counter()
        histories = calculate_spectrals(record, len(record), step_s, 1 / step_s, period, damping)
        seconds += time.perf_counter() - start
        peaks.append(np.abs(histories[2]).max())
    return seconds, peaks


spectrum(records[0])
seconds, spectra = zip(*map(spectrum, records), strict=True)
print(json.dumps({"seconds": sum(seconds), "answer": spectra}))
