"""A layer's cells as indices into its palette, at any number of pixels."""

from dataclasses import dataclass

import numpy as np
from PIL import ImageColor
from scipy import ndimage

from shakeloss.products.maps import style
from shakeloss.products.maps.paint import texture
from shakeloss.products.maps.scales import NO_CLASS
from shakeloss.products.studies.study import GridLayer
from shakeloss.units import Booleans, Integers

# The classes follow these, from the mildest to the worst.
MISSING, CLEAR, WEAVE, DARK_INK, PALE_INK, FIRST_CLASS = range(6)

_DARK_LUMA = 130


@dataclass(frozen=True, eq=False)
class Cells:
    """Of two cells, the one with the higher index is the one that must be seen."""

    indices: Integers
    doubtful: Booleans | None
    palette: tuple[str, ...]

    @classmethod
    def of(cls, layer: GridLayer) -> "Cells":
        classes, colours = layer.scale.classify(layer.values), layer.scale.colours
        missing = classes == NO_CLASS
        if layer.worst == "low":
            classes, colours = len(colours) - 1 - classes, colours[::-1]
        indices = (classes + FIRST_CLASS).astype(np.uint8)
        if layer.clear_below is not None:
            indices[layer.values < layer.clear_below] = CLEAR
        indices[missing] = MISSING
        doubtful = None if layer.doubtful is None else layer.doubtful & ~missing
        extras = (style.NO_ESTIMATE, style.PAPER, style.NO_ESTIMATE_WEAVE, style.INK, style.PAPER)
        return cls(indices, doubtful, (*extras, *colours))

    def resized(self, shape: tuple[int, int]) -> "Cells":
        doubtful = None if self.doubtful is None else highest(self.doubtful, shape)
        return Cells(highest(self.indices, shape), doubtful, self.palette)

    def taken(self, flat: Integers) -> "Cells":
        """The cells at these flat positions. One past the last is missing."""
        doubtful = None if self.doubtful is None else np.append(self.doubtful, False)[flat]
        return Cells(np.append(self.indices, np.uint8(MISSING))[flat], doubtful, self.palette)

    def hatched(self) -> Integers:
        indices = self.indices.copy()
        if self.doubtful is not None and self.doubtful.any():
            inked = self.doubtful & texture("above", (indices.shape[1], indices.shape[0]))
            is_dark = rgb(self.palette) @ (0.299, 0.587, 0.114) < _DARK_LUMA
            # A patch so small that the hatching would cover it keeps its colour.
            inked &= _has_twin(indices)
            inked |= _own_stripes(indices, self.doubtful, inked)
            indices[inked] = np.where(is_dark, PALE_INK, DARK_INK)[indices[inked]]
        return indices


def highest(cells: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Enlarged by repeating cells, or reduced to the highest of each pixel's: none is skipped."""
    for axis, pixels in enumerate(shape):
        count = cells.shape[axis]
        if pixels >= count:
            cells = cells.take((2 * np.arange(pixels) + 1) * count // (2 * pixels), axis)
            continue
        # Each cell goes to the pixel that holds its centre.
        edges = (2 * np.arange(pixels + 1) * count + pixels - 1) // (2 * pixels)
        reduced = cells.take(edges[:-1], axis)
        for step in range(1, int(np.diff(edges).max())):
            further = cells.take(np.minimum(edges[:-1] + step, edges[1:] - 1), axis)
            np.maximum(reduced, further, out=reduced)
        cells = reduced
    return cells


def rgb(colours: tuple[str, ...]) -> np.ndarray:
    return np.array([ImageColor.getrgb(colour)[:3] for colour in colours], float)


def _has_twin(indices: Integers) -> Booleans:
    """Whether the pixel two to the left or right, which is off the stripe, is of the same class."""
    same = indices[:, 2:] == indices[:, :-2]
    twin = np.zeros(indices.shape, bool)
    twin[:, 2:] = same
    twin[:, :-2] |= same
    return twin


def _own_stripes(indices: Integers, doubtful: Booleans, inked: Booleans) -> Booleans:
    """One through the middle of each patch that lies between the stripes of the rest."""
    patches, count = ndimage.label(doubtful, np.ones((3, 3)))
    is_missed = np.bincount(patches[inked], minlength=count + 1) == 0
    stripes = doubtful & is_missed[patches]
    # The pixel to its left goes on showing the class.
    stripes[:, 0] = False
    stripes[:, 1:] &= indices[:, 1:] == indices[:, :-1]
    rows, columns = np.nonzero(stripes)
    patch, diagonal = patches[rows, columns], rows + columns
    order = np.lexsort((diagonal, patch))
    _, first, sizes = np.unique(patch[order], return_index=True, return_counts=True)
    middles = np.repeat(diagonal[order][first + sizes // 2], sizes)
    stripes[rows[order], columns[order]] = diagonal[order] == middles
    return stripes
