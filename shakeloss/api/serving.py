"""The daemon, and its first configuration."""

import logging
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import quote

from shakeloss.api import AnyPath
from shakeloss.errors import InputError
from shakeloss.resources import EXAMPLE_CONFIGURATION
from shakeloss.settings import Settings, load_settings, with_overrides

_log = logging.getLogger(__name__)


def init(path: AnyPath = "shakeloss.toml") -> Path:
    """Write a commented configuration, in which no outside feed is on, and return its path."""
    path = Path(path) / "shakeloss.toml" if Path(path).is_dir() else Path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as stream:
            stream.write(EXAMPLE_CONFIGURATION.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be created ({error.strerror}); name a new file"
        ) from error
    return path


def serve(
    config: AnyPath | None = None,
    *,
    demo: bool = False,
    port: int | None = None,
    out: AnyPath | None = None,
    stop: threading.Event | None = None,
    on_ready: Callable[[str], None] | None = None,
) -> None:
    """Run the daemon until `stop` is set or, in the main thread, until SIGINT or SIGTERM.

    With `out` alone, it serves the events and studies published there, and has no feeds.
    `on_ready` is called with the address of its pages. It takes over the process's logging.
    """
    if (config and demo) or not (config or demo or out):
        raise InputError(
            "give either --config FILE or --demo, or --out DIR alone to show replays and studies; "
            "`shakeloss init` writes a configuration"
        )
    if out and not (config or demo or Path(out).is_dir()):
        raise InputError(f"{out}: is not a folder; name one that replays or studies went to")
    settings = load_settings(
        Path(config) if config else None, {"service.port": port, "service.out": out}
    )
    with _stopped_by_signals(stop or threading.Event()) as stopping, ExitStack() as stack:
        begin_drill = None
        if demo:
            from shakeloss.api.live_demo import LiveDemo

            drill = stack.enter_context(LiveDemo())
            settings, begin_drill = with_overrides(settings, drill.overrides), drill.begin
        address, pulse = stack.enter_context(_running(settings))
        if on_ready:
            on_ready(address)
        if begin_drill:
            begin_drill()
        while not stopping.wait(1.0):
            pulse()


@contextmanager
def _running(settings: Settings) -> Iterator[tuple[str, Callable[[], None]]]:
    from shakeloss.service.daemon import Daemon
    from shakeloss.service.logs import configure_logging
    from shakeloss.web.actions import action_routes
    from shakeloss.web.app import create_app
    from shakeloss.web.server import WebServer
    from shakeloss.web.uploads import upload_routes

    service, token = settings.service, settings.service.checked_token()
    secrets = [each.url for each in settings.alerts] + [
        cwa.key for cwa in [settings.feeds.cwa] if cwa
    ]
    read_token = service.checked_token("read_token")
    hidden = [*(each.get_secret_value() for each in secrets), *filter(None, [token, read_token])]
    configure_logging(service.log_level, hidden)
    daemon = Daemon(
        settings,
        lambda event_id: f"{service.public_url or address}/events/{quote(event_id, safe='')}",
    )
    with ExitStack() as stack:
        stack.callback(daemon.close)
        app = create_app(
            daemon.store,
            service.out,
            daemon.status,
            language=settings.language,
            timezone=settings.timezone,
            token=daemon.token,
            private=service.private,
            read_token=read_token,
            operator_routes=[
                action_routes(daemon.store, daemon.operations),
                upload_routes(daemon.uploads),
            ],
        )
        server = WebServer(app, service.host, service.port)
        stack.callback(server.stop)
        address = _address(service.host, server.port)
        server.start()
        daemon.start()
        if not token:
            where = service.out / ".service" / "token"
            _log.info("the operator's token is in a file", extra={"file": str(where)})

        def pulse() -> None:
            if not server.alive:
                raise RuntimeError("the HTTP server has stopped")
            daemon.pulse()

        yield address, pulse
        _log.info("stopping")


def _address(host: str, port: int) -> str:
    name = socket.gethostname() if host in ("0.0.0.0", "::", "") else host
    return f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"


@contextmanager
def _stopped_by_signals(stop: threading.Event) -> Iterator[threading.Event]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        yield stop
