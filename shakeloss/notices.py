"""Warnings that go out with a version, in each language."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from shakeloss.resources import DATA
from shakeloss.sentences import rejection_kinds, translated


@dataclass(frozen=True)
class Notice:
    code: str
    severe: bool
    english: str
    chinese: str

    def published(self) -> dict[str, Any]:
        return {"code": self.code, "severe": self.severe, "en": self.english, "zh-TW": self.chinese}


def notice(code: str, **values: object) -> Notice:
    entry = _catalogue()[code]
    english = entry["en"].format(**values)
    chinese = entry["zh-TW"].format(**{key: _in_chinese(key, values[key]) for key in values})
    return Notice(code, entry.get("severe", False), english, chinese)


class _Listing(str):
    """A list in English that keeps its items, for a notice to list them in Chinese too."""

    shown: Sequence[str]
    total: int


def first_few(names: Sequence[str], most: int = 6) -> str:
    more = f" (+{len(names) - most})" if len(names) > most else ""
    listing = _Listing(", ".join(names[:most]) + more)
    listing.shown, listing.total = names[:most], len(names)
    return listing


def _in_chinese(key: str, value: object) -> object:
    if not isinstance(value, _Listing):
        return translated(str(value), "zh-TW") if key == "cause" else value
    listed = "、".join(map(_item_in_chinese, value.shown))
    if value.total == len(value.shown):
        return listed
    gap = " " if listed[-1:].isascii() else ""
    return f"{listed}{gap}等 {value.total:,} {'處' if key == 'names_zh' else '個'}"


def _item_in_chinese(item: str) -> str:
    """A name stays as it is. A remark in square brackets, or a cause after a name, need not."""
    if item.startswith("[") and item.endswith("]"):
        return f"「{translated(item[1:-1], 'zh-TW')}」"
    name, _, rest = item.partition(" (")
    if not rest.endswith(")"):
        return item
    cause = rest[:-1]
    said = rejection_kinds("zh-TW").get(cause) or translated(cause, "zh-TW")
    return item if said == cause else f"{name}（{said}）"


@cache
def _catalogue() -> dict[str, Any]:
    # As one document, so that a code used twice is an error.
    paths = sorted((DATA / "notices").glob("*.toml"))
    return tomllib.loads("\n".join(path.read_text(encoding="utf-8") for path in paths))
