"""What `replay` says of many events."""

import json
import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shakeloss
from shakeloss.cli.terminal import Outcomes, announce, say, showing_warnings
from shakeloss.formats.export_names import CATALOGUE_TABLE


def replay_many(archives: Sequence[Path], out: Path, **options: Any) -> bool:
    """Whether any failed."""
    counts: Counter[str] = Counter()
    archives_of: dict[str, str] = {}
    display = Outcomes()

    def tell(row: dict[str, Any], number: int, count: int) -> None:
        display.close()
        counts[row["status"]] += 1
        heading = f"[{number}/{count}] {row['event'] or row['archive']}: {row['status']}"
        if not row["folder"]:
            say(heading)
            say(f"error: {row['reason']}")
            return
        folder = out / row["folder"]
        if row["status"] == "skipped":
            say(f"{heading}, unchanged since {folder.name}")
            print(folder, flush=True)
        else:
            timings = json.loads((folder / "summary.json").read_bytes())["timings_s"]
            say(f"{heading} ({', '.join(f'{name}: {s:.1f} s' for name, s in timings.items())})")
            announce(folder)
        if row["reason"]:
            say(f"warning: {row['reason']}")
        if (earlier := archives_of.get(row["event"], row["archive"])) != row["archive"]:
            say(f"warning: {row['archive']} has the event id of {earlier}, and supersedes it")
        archives_of[row["event"]] = row["archive"]

    loggers = ("shakeloss.api.cataloguing", "shakeloss.feeds.fdsn_history")
    with display, showing_warnings(*map(logging.getLogger, loggers)):
        shakeloss.replay_catalogue(
            archives, out, progress=display.progress, on_event=tell, **options
        )
    said = ", ".join(f"{counts[each]} {each}" for each in ("published", "skipped", "failed"))
    say(f"{said}. The table is {out / CATALOGUE_TABLE}")
    return bool(counts["failed"])
