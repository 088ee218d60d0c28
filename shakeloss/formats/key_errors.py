"""What is wrong with a file's keys, in the words of someone who edits it."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from shakeloss.formats.sources import Source


def refuse_later_format(document: Any, latest: int, source: Source) -> None:
    """Before the keys are checked, since a later format's would pass for misspellings."""
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int | float) and version > latest:
        raise source.error("was written for a later shakeloss; upgrade this one")


def plainest(error: ValidationError) -> Mapping[str, Any]:
    """A misspelt key is also a missing one, and the misspelling says more."""
    return min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")


def key_of(error: Mapping[str, Any]) -> str:
    """Such as `sensor[2].floor`, counting from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    return "".join(parts).lstrip(".")


def key_problem(error: Mapping[str, Any], key: str, file_kind: str) -> str:
    if error["type"] == "extra_forbidden":
        return f"{key} is not a key of a {file_kind}; check its spelling"
    if error["type"] == "missing":
        return f"{key} is missing; add it"
    if error["type"] == "string_pattern_mismatch":
        return f"{key} is blank; fill it in"
    return f"{key} is wrong: {error['msg']}"
