"""What `health_baseline` and `health_check` both do with their arguments."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast, get_args

from shakeloss.api import AnyPath
from shakeloss.errors import InputError
from shakeloss.health.motion import Motion
from shakeloss.products.text import Language


def event_digest(motions: Mapping[str, Motion]) -> str:
    """Knows an event again under another name."""
    digest = hashlib.sha256()
    for _, motion in sorted(motions.items()):
        digest.update(motion.floors[max(motion.floors)].astype("<f4").tobytes())
    return digest.hexdigest()


def paths_of(records: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(records)] if isinstance(records, str | os.PathLike) else list(map(Path, records))


def language_of(language: str) -> Language:
    if language not in get_args(Language):
        raise InputError(f"--language: {language!r} is not known; give en or zh-TW")
    return cast(Language, language)
