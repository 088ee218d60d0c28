"""How the tests are shared between processes: `make test` runs two."""

from xdist.scheduler import LoadScopeScheduling

_CONSOLE = "tests/console/"
# Started early, so that no process is left to finish alone.
_LONGEST_FIRST = (
    "tests/service/test_daemon.py",
    _CONSOLE,
    "tests/api/",
    "tests/catalogues/",
    "tests/service/",
)


def longest_first(item):
    places = (place for place, path in enumerate(_LONGEST_FIRST) if item.nodeid.startswith(path))
    return next(places, len(_LONGEST_FIRST))


class SharingFixtures(LoadScopeScheduling):
    """A file's tests stay in one process, and so do all the console's, which share a daemon."""

    def _split_scope(self, nodeid):
        return _CONSOLE if nodeid.startswith(_CONSOLE) else nodeid.partition("::")[0]
