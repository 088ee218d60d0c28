"""Which stations and files are the instrumented buildings', and so never the free field's."""

import re
from collections.abc import Iterable
from fnmatch import translate
from pathlib import PurePosixPath

from shakeloss.formats.building_sensors import is_file
from shakeloss.health.layout import Building

# What the daemon adds to a file's name when it has to change it.
_ADDED_HASH = re.compile(r"-[0-9a-f]{8}(?=[./]|$)")


class Claim:
    """Wider than the building's sensors: all of a station goes with any one of its channels.

    The vertical or the other horizontal of a roof's instrument is no more the ground's.
    """

    def __init__(self, building: Building) -> None:
        sensors = building.sensors
        self._id, self._codes = building.id, set[str]()
        patterns = {code for each in sensors if each.station for code in _codes_meant(each.station)}
        patterns |= {each.station for each in sensors if each.station}
        self._stations = re.compile("|".join(map(translate, patterns)) or "(?!)", re.IGNORECASE)
        self._files = {each.file for each in sensors if not (each.station or each.column)}
        self._tables = {each.file for each in sensors if each.column} if sensors else {""}

    @property
    def reads_tables(self) -> bool:
        return bool(self._tables)

    @property
    def takes_everything(self) -> bool:
        """A pattern of wildcards alone, or with only a suffix, would empty the map."""
        anyone = "\0" * 5
        suffixes = {"", *(PurePosixPath(pattern).suffix for pattern in self._files)}
        return self.has_stream(anyone) or any(self.has_file(anyone + each) for each in suffixes)

    def add_stations(self, codes: Iterable[str]) -> None:
        """Those that its files turned out to hold."""
        self._codes |= {code.upper() for code in codes if code}

    def has_station(self, name: str) -> bool:
        """`name` may be STA, NET.STA, STA.LOC or longer."""
        codes = (name, _code_in(name)) if name else ()
        return any(code.upper() in self._codes or self._stations.match(code) for code in codes)

    def has_file(self, name: str) -> bool:
        """`name` is the path within the archive."""
        return any(_fits(name, pattern) for pattern in self._files)

    def has_stream(self, name: str) -> bool:
        """By its station, or by the file that it will be saved in."""
        return self.has_station(name) or self.has_file(f"stream/{name}.mseed")

    def may_have_table(self, name: str) -> bool:
        """Columns do not say whose they are, so without a `file` the path must have the id."""
        has_id = re.search(rf"(?<![^\W_]){re.escape(self._id)}(?![^\W_])", name, re.IGNORECASE)
        return any(_fits(name, pattern) if pattern else has_id for pattern in self._tables)


def _code_in(name: str) -> str:
    """The station of NET.STA.LOC or its parts. A network's code has at most two letters."""
    first, *rest = name.split(".")
    is_location = rest and re.fullmatch(r"[\d?-]{0,2}", rest[0])
    return rest[0] if rest and len(first) <= 2 and not is_location else first


def _codes_meant(pattern: str) -> list[str]:
    """Two short parts, such as TW.S5 or S5.A1, can be read either way."""
    parts = pattern.split(".")
    if len(parts) == 3 and len(parts[0]) <= 2:
        return [parts[1]]
    is_unsure = len(parts) == 2 and max(map(len, parts)) <= 2
    return [_code_in(pattern), *parts[:1] * is_unsure]


def _fits(name: str, pattern: str) -> bool:
    """Also after the daemon has made the name safe to store."""
    safe = re.sub(r"[^\w.*?/\\-]+", "_", pattern)
    plain = _ADDED_HASH.sub("", name)
    return is_file(name, pattern) or is_file(plain, safe)
