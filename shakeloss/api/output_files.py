"""Files that a command writes where the user says: checked before the work, then written whole."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from shakeloss.api import AnyPath
from shakeloss.errors import InputError
from shakeloss.products.publishing import write_whole


def check_output(given: AnyPath | None, suffix: str, inputs: Iterable[AnyPath] = ()) -> None:
    if not given:
        return
    path = Path(given)
    if path.suffix.lower() != suffix or path.is_dir():
        raise InputError(f"{path}: is not a {suffix} file; give a name that ends in {suffix}")
    if path.resolve() in (Path(each).resolve() for each in inputs):
        raise InputError(f"{path}: is among the files being read; write elsewhere")


def write_files(files: Mapping[Path, bytes]) -> list[str]:
    for path, data in files.items():
        try:
            write_whole(path, data)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; write elsewhere") from error
    return list(map(str, files))
