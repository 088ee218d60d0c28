"""The Python calls behind the commands. `shakeloss` exports them; docs/python.md describes them."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

AnyPath = str | PathLike[str]


def listed(one_or_many: AnyPath | Iterable[AnyPath]) -> tuple[Any, ...]:
    return (one_or_many,) if isinstance(one_or_many, str | PathLike) else tuple(one_or_many)


def paths_of(one_or_many: AnyPath | Iterable[AnyPath]) -> list[Path]:
    return list(map(Path, listed(one_or_many)))
