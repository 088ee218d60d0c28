"""The modes that mdof's SRIM finds in saved records. It is told nothing of ours.

A mode is a pole with 0 to 15% damping that most of ten model orders give to within 1%.
"""

import json
import sys

import mdof
import numpy as np
from scipy import signal

ORDERS, HORIZON, SAME, MOST_DAMPING = range(12, 32, 2), 100, 0.01, 0.15

job = np.load(sys.argv[1])
records, step_s = job["records"], float(job["step_s"])
# Sampling at 2.5 times the band's top or more.
if (factor := int(1 / (2.5 * float(job["top_hz"]) * step_s))) > 1:
    records, step_s = signal.resample_poly(records, 1, factor, axis=1), step_s * factor

found = []
for order in ORDERS:
    system = mdof.sysid(records[:1], records[1:], dt=step_s, n=order, horizon=HORIZON, find="AC")
    modes = system.modes().values()
    found.append(np.array([m["freq"] for m in modes if 0 < m["damp"] < MOST_DAMPING]))

poles, chosen = np.concatenate(found), []
orders = np.repeat(np.arange(len(found)), [len(each) for each in found])
while len(poles):
    near = np.abs(poles[:, None] / poles - 1) < SAME
    support = np.array([len(set(orders[row])) for row in near])
    if support.max() <= len(ORDERS) / 2:
        break
    chosen.append(float(np.median(poles[near[support.argmax()]])))
    kept = np.abs(poles / chosen[-1] - 1) > 2 * SAME
    poles, orders = poles[kept], orders[kept]
print(json.dumps({"frequency_hz": sorted(hz for hz in chosen if hz <= job["top_hz"])}))
