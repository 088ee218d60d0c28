"""The fields' error on the real archives, beside two peers: python -m benchmarks.accuracy."""

import math

from benchmarks.accuracy_cases import Case, real_cases
from benchmarks.accuracy_few_stations import print_few_stations
from benchmarks.accuracy_left_out import print_leave_one_out, print_near_fault
from benchmarks.accuracy_peaks import print_sd_from_peaks
from benchmarks.accuracy_peer import conditioned_models
from shakeloss.parallel import single_threaded_blas

# No constant is chosen on it, and the models are used outside their region.
OUTSIDE_TAIWAN = "2019-ridgecrest"


def _lacks_vs30(case: Case) -> bool:
    return all(math.isnan(station.site.vs30) for station in case.stations)


def main() -> None:
    with single_threaded_blas():
        cases = sorted(real_cases(), key=lambda case: case.name == OUTSIDE_TAIWAN)
        taiwan = [case for case in cases if case.name != OUTSIDE_TAIWAN]
        gridded = [case.with_vs30_grid() for case in taiwan if _lacks_vs30(case)]
        live = [case.without_rupture() for case in taiwan if case.terrain.rupture]
        peers = conditioned_models([*cases, *gridded, *live])
        print_leave_one_out([*cases, *gridded], peers)
        print_near_fault(cases, peers)
        print_few_stations([*live, *cases], peers)
        print_sd_from_peaks(cases)


if __name__ == "__main__":
    main()
