"""Dates as people in Taiwan and their spreadsheets write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta

# How a date with a short year is read, the likeliest first; then one that ends in a full year.
SHORT_ORDERS = ("roc", "ymd", "dmy", "mdy")
LONG_ORDERS = ("dmy", "mdy")

_ROC_OFFSET = 1911
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1950, 2100)
_ERA = re.compile(r"^((中華)?民國|民|r\.?o\.?c\.?) ?")
_TIME = re.compile(r"[ t]+(上午|下午)? ?\d\d?:\d\d.*$")
_PARTS = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d\d?) ?[-/.月] ?(\d{1,4}) ?[日號.]?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAMED = (
    re.compile(r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3})[a-z]*[-, ]+(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]{3})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{4})"),
)


def read_date(cell: str, short_order: str, long_order: str) -> date | None:
    """None if the cell is no date. The orders matter only where its form leaves a doubt."""
    text = _TIME.sub("", unicodedata.normalize("NFKC", cell).strip().lower())
    text, has_era = _ERA.subn("", text)
    with suppress(ValueError):
        found = _date(text, "roc" if has_era else short_order, long_order)
        if found and found.year in _YEARS:
            return found
    return None


def readings(cell: str) -> list[date]:
    """Every date that the cell may mean, the likeliest first."""
    found = (read_date(cell, short, long) for short in SHORT_ORDERS for long in LONG_ORDERS)
    return [each for each in dict.fromkeys(found) if each]


def _date(text: str, short_order: str, long_order: str) -> date | None:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _EXCEL_EPOCH + timedelta(int(text[:5]))
    if re.fullmatch(r"\d{6,8}", text):
        # Six digits are seven, after a spreadsheet has dropped the leading zero.
        order = "ymd" if short_order == "ymd" else "roc"
        return _ordered((text[:-4], text[-4:-2], text[-2:]), order, long_order)
    if found := _PARTS.fullmatch(text):
        order = "roc" if found[2] == "年" and short_order != "ymd" else short_order
        return _ordered((found[1], found[3], found[4]), order, long_order)
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            month = _MONTHS.index(found["month"]) + 1
            return date(_common_year(found["year"]), month, int(found["day"]))
    return None


def _ordered(parts: tuple[str, str, str], short_order: str, long_order: str) -> date:
    first, second, last = parts
    order = {4: "ymd", 3: "roc"}.get(len(first)) or (long_order if len(last) == 4 else short_order)
    if order == "roc":
        return date(int(first) + _ROC_OFFSET, int(second), int(last))
    if order == "ymd":
        return date(_common_year(first), int(second), int(last))
    day, month = (first, second) if order == "dmy" else (second, first)
    return date(_common_year(last), int(month), int(day))


def _common_year(digits: str) -> int:
    year = int(digits)
    if len(digits) != 2:
        return year
    return year + (1900 if 1900 + year in _YEARS else 2000)
