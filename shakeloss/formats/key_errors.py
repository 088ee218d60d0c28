"""Pydantic's errors, in the words of someone who edits the file."""

from collections.abc import Mapping
from typing import Any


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
