"""Ductilities by OpenSeesPy. Arguments: a JSON file of records, then the model as JSON."""

import json
import math
import sys
import tempfile
import time
from pathlib import Path

import openseespy.opensees as ops

records, model = json.loads(Path(sys.argv[1]).read_text()), json.loads(sys.argv[2])
omega = 2 * math.pi / model["period_s"]


def ductility(record, yield_gal, envelope):
    """One `analyze` call runs the whole record, and only that call is timed."""
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Steel01", 1, yield_gal, omega**2, model["hardening"])
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(2 * model["damping"] * omega, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", model["step_s"], "-values", *record)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.recorder("EnvelopeNode", "-file", envelope, "-precision", 12, "-node", 2, "-dof", 1, "disp")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.test("NormUnbalance", 1e-6, 20)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    start = time.perf_counter()
    failed = ops.analyze((len(record) - 1) * model["substeps"], model["step_s"] / model["substeps"])
    seconds = time.perf_counter() - start
    ops.wipe()
    if failed:
        raise SystemExit("OpenSees did not converge")
    return seconds, float(Path(envelope).read_text().split()[2]) * omega**2 / yield_gal


with tempfile.TemporaryDirectory() as scratch:
    file = str(Path(scratch) / "envelope.txt")
    runs = [[ductility(record, each, file) for each in model["yield_gal"]] for record in records]
total_s = sum(seconds for row in runs for seconds, _ in row)
print(json.dumps({"seconds": total_s, "answer": [[mu for _, mu in row] for row in runs]}))
