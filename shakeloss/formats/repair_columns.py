"""The columns of a repair survey, and the words in its cells, in English or Chinese."""

import re
import unicodedata
from dataclasses import replace

from shakeloss.damage.downtime import STAGES
from shakeloss.formats.repair_dates import QUAKE, SURVEY
from shakeloss.formats.table import Table, is_blank

MILESTONES = ("tender", "start", "finish", "use")
DATES = tuple(f"{each}_date" for each in MILESTONES)
DAYS = tuple(f"{stage}_days" for stage in STAGES)
AREA = "floor_area_m2"
NO_REPAIR, FINISHED, UNFINISHED, NO_TENDER = "no repair", "finished", "unfinished", "no tender"

_IN_CHINESE = {
    "quake": ("地震", "地震後"),
    "tender": ("招標", "發包"),
    "start": ("開工", "動工"),
    "finish": ("完工", "竣工"),
    "use": ("使用", "開始使用", "啟用", "恢復使用"),
    "survey": ("調查", "填表"),
}
_IN_ENGLISH = {"quake": ("earthquake", "event"), "use": ("reopen", "reopening")}
_ALIASES = {
    AREA: ("floor_area", "area_m2", "樓地板面積", "樓地板面積_m2", "樓地板面積_平方公尺"),
    "status": ("狀態", "修復狀態", "修復情形"),
    "unfinished": ("censored", "ongoing"),
    "finished": ("completed", "是否完工"),
}
for _word, _chinese in _IN_CHINESE.items():
    _ALIASES[f"{_word}_date"] = (
        *(f"{each}_date" for each in _IN_ENGLISH.get(_word, ())),
        *(each + ending for each in _chinese for ending in ("日期", "日")),
    )
for _stage in STAGES:
    _from, _to = (_IN_CHINESE[each] for each in _stage.split("_to_"))
    _ALIASES[f"{_stage}_days"] = (
        _stage,
        *(
            f"{a}{to}{b}{ending}"
            for a in _from
            for b in _to
            for to in "至到"
            for ending in ("", "天數", "_天", "時間_天")
        ),
    )
_NAMES = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
KNOWN = frozenset({*_NAMES, *_ALIASES, *DATES, QUAKE, SURVEY})

_WORDS = {
    NO_REPAIR: r"no (repairs?|damage)( needed)?|undamaged"
    r"|(無|不)[需須]修[復繕]|免修[復繕]?|[無未](損壞?|受損)",
    FINISHED: r"finished|completed?|done|repaired|reopened|已?(完工|完成|修復)|已啟用",
    UNFINISHED: r"unfinished|ongoing|in progress|pending|not (yet|finished|started)|censored"
    r"|尚?未(完工|完成|開工|啟用|使用|修復)|尚未(招標|發包)|(施工|修復|進行|招標)中",
    NO_TENDER: r"(no|without) tender|[免未無](招標|發包)|小額採購",
}
_YES, _NO = ("1", "yes", "y", "true", "是"), ("0", "no", "n", "false", "否")


def with_usual_names(table: Table) -> Table:
    names = [_NAMES.get(name, name) for name in table.columns]
    doubled = {_NAMES.get(name, name) for name in table.doubled}
    doubled |= {name for name in names if names.count(name) > 1}
    columns = dict(zip(names, table.columns.values(), strict=True))
    return replace(table, columns=columns, doubled=doubled)


def meaning(cell: str) -> str:
    """What a word in a cell says of the repair, or nothing."""
    text = _plain(cell)
    return next((word for word, pattern in _WORDS.items() if re.fullmatch(pattern, text)), "")


def statuses(table: Table) -> list[str]:
    """`NO_REPAIR`, `FINISHED`, `UNFINISHED`, or empty where the table does not say."""
    found = [""] * len(table)
    for name, yes, no in (("finished", FINISHED, UNFINISHED), ("unfinished", UNFINISHED, FINISHED)):
        for row, cell in enumerate(table.texts(name)):
            if _plain(cell) in _YES + _NO:
                found[row] = yes if _plain(cell) in _YES else no
            elif not is_blank(cell):
                table.faults.setdefault(row, f"{name} is {cell[:30]!r}; give yes or no")
    for row, cell in enumerate(table.texts("status")):
        if (word := meaning(cell)) in (NO_REPAIR, FINISHED, UNFINISHED):
            found[row] = word
        elif not is_blank(cell):
            cause = f"status is {cell[:30]!r}; give {NO_REPAIR}, {FINISHED} or {UNFINISHED}"
            table.faults.setdefault(row, cause)
    return found


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).lower().replace("_", " ").split())
