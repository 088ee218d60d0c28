"""The bar charts of a version's diagnoses."""

import logging
from pathlib import Path

from shakeloss.products.diagnosis_chart import diagnosis_png
from shakeloss.products.marks import marks
from shakeloss.products.results import Results
from shakeloss.products.text import Language, Text

_log = logging.getLogger(__name__)

# The version waits for them.
MOST_CHARTS = 12


def draw_condition_charts(results: Results, folder: Path, language: Language) -> None:
    """Of the worst buildings, each of which then names its own. A failure costs only that chart."""
    text, summary = Text(language, "UTC"), results.summary
    band = " · ".join(text(f"mark.{each}") for each in marks(summary) if each != "model_only")
    diagnosed = [each for each in results.health if each["diagnosis"]]
    for number, condition in enumerate(diagnosed[:MOST_CHARTS], start=1):
        try:
            picture = diagnosis_png(condition["diagnosis"], language, band)
        except Exception:
            facts = {"event": summary["event"]["id"], "building": condition["id"]}
            _log.exception("chart failed", extra=facts)
            continue
        (folder / "health").mkdir(exist_ok=True)
        (folder / "health" / f"{number}.png").write_bytes(picture)
        condition["chart"] = f"health/{number}.png"
