"""What the fits of fragility and of downtime do alike: their warnings, options and files."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from shakeloss.api import AnyPath
from shakeloss.errors import InputError
from shakeloss.products.publishing import write_whole


def warn(*sentences: str) -> None:
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=3)


def check_cov(cov: float) -> None:
    if not 0.01 <= cov <= 0.5:
        raise InputError(f"--cov: is {cov:g}; give 0.01 to 0.5, such as the report's 0.05 or 0.2")


def check_outputs(table: AnyPath, out: AnyPath | None, plot: AnyPath | None) -> None:
    for given, suffix in ((out, ".toml"), (plot, ".png")):
        if given and Path(given).resolve() == Path(table).resolve():
            raise InputError(f"{given}: is the table being read; write elsewhere")
        if given and Path(given).suffix.lower() != suffix:
            raise InputError(
                f"{given}: is the wrong kind of file; give a name that ends in {suffix}"
            )


def write_files(files: Mapping[Path, bytes]) -> None:
    for path, data in files.items():
        try:
            write_whole(path, data)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; write elsewhere") from error
