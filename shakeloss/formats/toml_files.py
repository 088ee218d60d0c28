"""The TOML files that people write."""

import tomllib
from typing import Any

from shakeloss.formats.sources import Source
from shakeloss.formats.text import decode


def read_toml(source: Source, refusal: str = "is not TOML ({}); correct it") -> dict[str, Any]:
    """The parser's cause goes in the braces of `refusal`."""
    text = decode(source)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause = str(error)
    except (RecursionError, ValueError):
        cause = "it is too deep or has too long a number"
    raise source.error(refusal.format(cause))
