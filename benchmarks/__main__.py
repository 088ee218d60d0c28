"""Every benchmark, or those named: python -m benchmarks [NAME]...

Run it on an idle machine. Each has a process of its own, and one that fails stops no other.
"""

import platform
import re
import subprocess
import sys
from pathlib import Path

from shakeloss.parallel import thread_count

NAMES = (
    "oscillators",
    "fields",
    "speed",
    "accuracy",
    "growth",
    "tables",
    "live",
    "console",
    "openquake_reads",
    "scenario_agreement",
    "fitting",
    "downtime_fit",
    "bilinear_fit",
    "health",
    "modes",
    "landslide",
    "landslide_checks",
    "debris",
)


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.+)", cpuinfo.read_text())
    return named[1] if named else platform.machine()


def main() -> None:
    chosen = sys.argv[1:] or NAMES
    if unknown := [name for name in chosen if name not in NAMES]:
        sys.exit(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(NAMES)}")
    print(f"{processor()}, {thread_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in chosen:
        print(f"\n## {name}", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
            failed.append(name)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
