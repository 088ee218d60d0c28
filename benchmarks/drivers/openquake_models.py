"""Two Taiwan ground-motion models at given sites: openquake_models.py REQUEST.json.

The request has `measures` (OpenQuake's names) and `cases`. Each case has the rupture's and the
sites' parameters under OpenQuake's names, and `rakes`, over which the logarithms are averaged.
"""

import json
import sys
from pathlib import Path

import numpy as np
from openquake.hazardlib.gsim.chao_2020 import ChaoEtAl2020Asc
from openquake.hazardlib.gsim.phung_2020 import PhungEtAl2020Asc
from openquake.hazardlib.imt import from_string

MODELS = {"Chao": ChaoEtAl2020Asc(), "Phung": PhungEtAl2020Asc(region="tw")}
# OpenQuake's mark for the usual basin depth at the site's Vs30.
USUAL_DEPTH = -999.0


def evaluate(model, measures, case, rake):
    given = case["parameters"] | {"rake": rake, "z1pt0": USUAL_DEPTH, "vs30measured": False}
    context = np.rec.fromarrays(np.broadcast_arrays(*given.values()), names=list(given))
    answer = np.zeros((4, len(measures), len(context)))
    model.compute(context, [from_string(name) for name in measures], *answer)
    return answer


def predictions(model, measures, case):
    mean, _, tau, phi = np.mean([evaluate(model, measures, case, r) for r in case["rakes"]], axis=0)
    return {"ln_g": mean.tolist(), "tau": tau.tolist(), "phi": phi.tolist()}


if __name__ == "__main__":
    request = json.loads(Path(sys.argv[1]).read_text())
    answers = [
        {name: predictions(model, request["measures"], case) for name, model in MODELS.items()}
        for case in request["cases"]
    ]
    print(json.dumps({"cases": answers}))
