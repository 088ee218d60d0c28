"""The real instrumented structures, and the peaks of their transfer functions."""

import numpy as np
from scipy import signal

BERKELEY, SHAKE_TABLE = "structures/berkeley-2018.zip", "structures/three-storey-shake-table.zip"


def berkeley_file():
    """Its headers do not give the number of storeys, so 13 is an assumption."""
    start = 'format_version = 1\nid = "berkeley"\nstoreys = 13\nazimuths = { ns = 351, ew = 81 }\n'
    return start + "".join(
        f'[[sensor]]\nfloor = {floor}\nstation = "1103.{place}?"\n'
        for floor, place in ((0, "B"), (4, "4"), (13, "R"))
    )


def shake_table_file(model):
    start = f'format_version = 1\nid = "{model}"\nstoreys = 3\nunit = "m/s2"\n'
    return start + "".join(
        f'[[sensor]]\nfloor = {floor}\ndirection = "x"\nchannel = "X"\n'
        f'file = "{model} 3 story/{folder} Floor*/*.csv"\n'
        for floor, folder in enumerate(("Ground", "1st", "2nd", "3rd"))
    )


# The building file, the records, and the event on one clock.
CASES = {
    "berkeley": (berkeley_file(), BERKELEY, ""),
    "flexible": (shake_table_file("flexible"), SHAKE_TABLE, "*Northridge*"),
    "stiff": (shake_table_file("stiff"), SHAKE_TABLE, "*Northridge*"),
}


def transfer_peaks_hz(motion, window_s=10.0):
    """Where the floors' gain over the base stands at twice its surroundings, and is coherent.

    It shares no code with the identification.
    """
    base, floors = motion.base_gal, np.array(list(motion.floors.values()))
    length = round(window_s / motion.step_s)
    base, floors = np.pad(base, length), np.pad(floors, ((0, 0), (length, length)))
    options = {"fs": 1 / motion.step_s, "nperseg": length, "nfft": 8 * length}
    options["noverlap"] = 7 * length // 8
    hz, ground = signal.welch(base, **options)
    explained = (np.abs(signal.csd(base, floors, **options)[1]) ** 2).sum(axis=0) / ground
    total = signal.welch(floors, **options)[1].sum(axis=0)
    gain = np.sqrt(total / ground)
    peaks = signal.find_peaks(np.log(gain), prominence=np.log(2))[0]
    return hz[[n for n in peaks if gain[n] > 1 and explained[n] > 0.3 * total[n]]]
