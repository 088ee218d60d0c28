"""What a column of shaking holds, from a name such as `sd_cm`, `pga_g` or `psa_0.6s_2pct_gal`."""

import re
from dataclasses import dataclass

from shakeloss.damage.fragility import PERIOD_RANGE_S
from shakeloss.field import prior
from shakeloss.formats.column_names import column_name
from shakeloss.formats.model_toml import ACCELERATIONS, LENGTHS, VELOCITIES
from shakeloss.motion.measures import HOUSES, STANDARD_DAMPING, Oscillator, psa_at, sd_at

EXAMPLES = "sd_cm, sd_rc3_cm, sd_0.6s_cm, pga_gal, pga_g, pgv_cm_s or psa_0.3s_gal"

_UNITS = {"pga": ACCELERATIONS, "psa": ACCELERATIONS, "pgv": VELOCITIES, "sd": LENGTHS}
_NUMBER = r"\d{1,2}(?:_\d{1,4})?"
_NAME = re.compile(
    rf"(pga|pgv|sd|p?sa)(?:_(rc[23])|_({_NUMBER})_?s(?:_({_NUMBER})_?(?:pct|percent))?)?_(\w+)"
)


@dataclass(frozen=True)
class NamedMeasure:
    """`kind` and `unit` are as in a model file. A bare `sd` or `psa` has no `oscillator`."""

    kind: str
    unit: str
    oscillator: Oscillator | None = None

    @property
    def factor(self) -> float:
        """Gal, cm/s or cm in one of its units."""
        return _UNITS[self.kind][self.unit]

    @property
    def lacks_period(self) -> bool:
        return self.kind in ("sd", "psa") and not self.oscillator

    @property
    def house(self) -> str:
        """The shipped house whose Sd it is, if any."""
        return self.name.split("_")[1] if self.oscillator in HOUSES else ""

    @property
    def name(self) -> str:
        stem = self.oscillator.name.rpartition("_")[0] if self.oscillator else self.kind
        return f"{stem}_{column_name(self.unit)}"

    @property
    def field(self) -> prior.Measure | None:
        """As it is mapped, in our units."""
        if self.oscillator:
            return prior.spectral(self.oscillator)
        return {"pga": prior.PGA, "pgv": prior.PGV}.get(self.kind)


def named_measure(name: str) -> NamedMeasure | None:
    if not (found := _NAME.fullmatch(column_name(name))):
        return None
    kind, house, period, percent, spelt = found.groups()
    kind = "psa" if kind == "sa" else kind
    unit = next((each for each in _UNITS[kind] if column_name(each) == spelt), None)
    if not unit or (house and kind != "sd") or (period and kind in ("pga", "pgv")):
        return None
    if not period:
        oscillator = next((each for each in HOUSES if each.name == f"sd_{house}_cm"), None)
        return NamedMeasure(kind, unit, oscillator)
    period_s = float(period.replace("_", "."))
    damping = float(percent.replace("_", ".")) / 100 if percent else STANDARD_DAMPING
    if not PERIOD_RANGE_S[0] <= period_s <= PERIOD_RANGE_S[1]:
        return None
    at = sd_at if kind == "sd" else psa_at
    return NamedMeasure(kind, unit, at(period_s, damping).named_with_damping())
