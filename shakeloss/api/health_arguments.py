"""What `health_baseline` and `health_check` both do with their arguments."""

import hashlib
from collections.abc import Mapping
from typing import cast, get_args

from shakeloss.errors import InputError
from shakeloss.health.motion import Motion
from shakeloss.products.text import Language


def event_digest(motions: Mapping[str, Motion]) -> str:
    """Knows an event again under another name."""
    digest = hashlib.sha256()
    for _, motion in sorted(motions.items()):
        digest.update(motion.floors[max(motion.floors)].astype("<f4").tobytes())
    return digest.hexdigest()


def language_of(language: str) -> Language:
    if language not in get_args(Language):
        raise InputError(f"--language: {language!r} is not known; give en or zh-TW")
    return cast(Language, language)
