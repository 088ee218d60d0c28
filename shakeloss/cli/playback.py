import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from shakeloss.cli.terminal import say


def playback(
    archive: Annotated[Path, Argument(metavar="ARCHIVE", help="A folder or zip with records.")],
    port: Annotated[
        int, Option(metavar="N", help="The port, on loopback; 0 takes a free one.")
    ] = 18000,
    speed: Annotated[float, Option(metavar="X", help="Play at X times true speed.")] = 1.0,
    stations: Annotated[
        Path | None, Option(metavar="FILE", help="Write the stream's StationXML here.")
    ] = None,
    keep_times: Annotated[
        bool, Option("--keep-times", help="Keep the records' times. Default: start now.")
    ] = False,
    duration: Annotated[
        float | None, Option(metavar="S", help="Seconds of data to play. Default: until stopped.")
    ] = None,
    no_wait: Annotated[
        bool, Option("--no-wait", help="Start at once. Default: with the first client.")
    ] = False,
) -> None:
    """Serve an archive over SeedLink, for a drill."""

    def announce(address: str) -> None:
        doing = "Playing" if no_wait else "Playback starts with the first client"
        say(f"{doing}. Stop it with Ctrl-C.")
        print(address, flush=True)

    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            from shakeloss.api import playing

            playing.playback(
                archive,
                port=port,
                speed=speed,
                stations=stations,
                keep_times=keep_times,
                duration_s=duration,
                wait_for_client=not no_wait,
                on_listening=announce,
            )
    finally:
        signal.signal(signal.SIGTERM, previous)
