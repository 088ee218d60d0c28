import csv

from tests.synthetic import write_peak_archive


def archive(folder, pga_gal=200, **event):
    """Far from Taiwan, whose villages take time."""
    rows = [(f"S{n}", 10 + n / 20, 45 + n % 2 / 20, pga_gal / (n + 1)) for n in range(4)]
    event = {"id": folder.name, "longitude": 10, "latitude": 45, "magnitude": 5} | event
    return write_peak_archive(folder, rows, **event)


def table(out):
    with (out / "catalogue.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def versions(out):
    return sorted(path.relative_to(out).as_posix() for path in out.glob("*/v0*"))
