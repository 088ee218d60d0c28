"""Times PyKrige's ordinary kriging of the fields in a folder, by the backend given."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from pykrige.ok import OrdinaryKriging

folder, backend = Path(sys.argv[1]), sys.argv[2]
job = dict(np.load(folder / "job.npz"))


def kriged(cells):
    for values, (sill, nugget, range_km) in zip(job["values"], job["covariances"], strict=True):
        # Its range is where the correlation has fallen to exp(-3).
        variogram = {"psill": sill, "nugget": nugget, "range": 3 * range_km}
        kriging = OrdinaryKriging(*job["stations"].T, values, "exponential", variogram)
        yield kriging.execute("points", *cells.T, backend=backend)


list(kriged(job["cells"][:10]))
started = time.perf_counter()
answers = list(kriged(job["cells"]))
seconds = time.perf_counter() - started
np.save(folder / "peer.npy", np.array(answers).swapaxes(0, 1))
print(json.dumps({"seconds": seconds}))
