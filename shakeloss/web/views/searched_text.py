"""Finds the lines that hold some words, with no step in Python for a line that does not."""

import zlib
from collections.abc import Sequence

import numpy as np

# Beyond this share of the lines, it is quicker to try them all.
_FEW = 1 / 8


class Page:
    """Neither a line nor a word may hold a line feed."""

    def __init__(self, lines: Sequence[str], *, packed: bool) -> None:
        text = "\n".join([*lines, ""]).encode()
        self._count, self._length, self._is_packed = len(lines), len(text), packed
        self._kept = zlib.compress(text, 1) if packed else text
        self.nbytes = len(self._kept)

    def matches(self, words: Sequence[str]) -> np.ndarray:
        """For each line, whether it holds every word. Give at least one."""
        text = zlib.decompress(self._kept, bufsize=self._length) if self._is_packed else self._kept
        longest, *others = sorted(map(str.encode, words), key=len, reverse=True)
        lines = self._lines_with(longest, text)
        for word in others:
            lines = {row: line for row, line in lines.items() if word in line}
        matches = np.zeros(self._count, bool)
        matches[list(lines)] = True
        return matches

    def _lines_with(self, word: bytes, text: bytes) -> dict[int, bytes]:
        lines: dict[int, bytes] = {}
        row = end = 0
        while (at := text.find(word, end)) >= 0:
            if len(lines) > _FEW * self._count:
                return {row: line for row, line in enumerate(text.split(b"\n")) if word in line}
            row += text.count(b"\n", end, at)
            end = text.index(b"\n", at)
            lines[row] = text[text.rfind(b"\n", 0, at) + 1 : end]
        return lines
