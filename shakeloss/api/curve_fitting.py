"""What the fits of fragility and of downtime do alike: their warnings and options."""

import warnings

from shakeloss.errors import InputError


def warn(*sentences: str) -> None:
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=3)


def check_cov(cov: float) -> None:
    if not 0.01 <= cov <= 0.5:
        raise InputError(f"--cov: is {cov:g}; give 0.01 to 0.5, such as the report's 0.05 or 0.2")
