"""What the daemon knows of its stations, from the configured files and from FDSN services."""

import threading
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path

from shakeloss.errors import InputError
from shakeloss.formats.contents import read_contents
from shakeloss.formats.miniseed import Codes
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.station_tables import StationEntry
from shakeloss.formats.stationxml import Sensor, read_stationxml
from shakeloss.products.publishing import folder_name, write_whole


class StationMetadata:
    """What was fetched is kept on disk, so the daemon starts with the internet down.

    A configured file outranks a service.
    """

    def __init__(self, files: Sequence[Path], feed_names: Sequence[str], cache: Path) -> None:
        self.entries: list[StationEntry] = []
        self._files, self._cache = files, cache
        self._configured: list[Sensor] = []
        self._fetched: dict[str, list[Sensor]] = {}
        self._by_codes: dict[Codes, list[Sensor]] = {}
        self._signature: object = None
        self._lock = threading.Lock()
        for name in feed_names:
            saved = self._saved(name)
            self._fetched[name] = read_stationxml(read_source(saved)) if saved.exists() else []
        self.reload()

    def reload(self) -> None:
        """Read the configured files if they have changed. On an error the old content stays."""
        paths = [each for path in self._files for each in (path, *sorted(path.rglob("*")))]
        signature = [(path, path.exists() and path.stat().st_mtime_ns) for path in paths]
        if signature == self._signature:
            return
        sensors, entries = [], []
        for path in self._files:
            contents = read_contents([path])
            if not contents.sensors and not contents.station_entries:
                raise InputError(
                    f"{path}: describes no station; give StationXML or a station table"
                )
            sensors += contents.sensors
            entries += contents.station_entries
        self._configured, self.entries, self._signature = sensors, entries, signature
        self._index()

    def update(self, feed_name: str, stationxml: bytes) -> None:
        self._fetched[feed_name] = read_stationxml(Source(feed_name, stationxml))
        self._index()
        write_whole(self._saved(feed_name), stationxml)

    def sensor(self, codes: Codes, time: datetime) -> Sensor | None:
        return next((each for each in self._by_codes.get(codes, ()) if each.covers(time)), None)

    def sensors_at(self, time: datetime, only: Collection[Codes] | None = None) -> list[Sensor]:
        found = (
            self.sensor(codes, time) for codes in sorted(self._by_codes if only is None else only)
        )
        return [sensor for sensor in found if sensor]

    def channels_of(self, feed_name: str, time: datetime) -> list[Sensor]:
        """Those that a centre has listed; all that we know, if it is not asked for its stations."""
        listed = {sensor.codes for sensor in self._fetched.get(feed_name, [])}
        return self.sensors_at(time, listed or None)

    def _index(self) -> None:
        with self._lock:
            index: dict[Codes, list[Sensor]] = {}
            for sensors in (self._configured, *self._fetched.values()):
                for sensor in sensors:
                    index.setdefault(sensor.codes, []).append(sensor)
            self._by_codes = index

    def _saved(self, feed_name: str) -> Path:
        return self._cache / f"{folder_name(feed_name)}.xml"
