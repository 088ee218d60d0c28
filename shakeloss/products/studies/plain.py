"""A study's values in JSON's types."""

import math
from collections.abc import Mapping
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.products.studies.words import Words


def plain(value: Any) -> Any:
    """What is not finite becomes None, and a path its name alone."""
    if isinstance(value, str):
        # A file's name may hold bytes that are no text.
        return value.encode(errors="replace").decode()
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, Words):
        return plain(value.published())
    if isinstance(value, Mapping):
        return {plain(str(key)): plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, PurePath):
        return plain(value.name)
    return value.isoformat() if isinstance(value, date) else value
