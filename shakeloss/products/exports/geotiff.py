"""A cloud-optimised GeoTIFF of one band for each quantity."""

from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from shakeloss.products.exports.edition import Edition


def write(edition: Edition, folder: Path) -> None:
    rows, columns = edition.grid.shape
    west, south, east, north = edition.edges
    transform = Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    for quantity in edition.quantities:
        title = edition.titled(quantity.description)
        # Built in memory, because GDAL may only log a full disk.
        with MemoryFile() as memory:
            with memory.open(
                driver="COG",
                width=columns,
                height=rows,
                count=1,
                dtype="float32",
                nodata=np.nan,
                crs="EPSG:4326",
                transform=transform,
                compress="deflate",
                level=1,
                # An average of intensities is no intensity.
                overview_resampling="nearest",
            ) as raster:
                raster.write(quantity.values[::-1].astype(np.float32), 1)
                raster.set_band_description(1, title)
                raster.set_band_unit(1, quantity.units)
                raster.update_tags(
                    TIFFTAG_IMAGEDESCRIPTION=title,
                    TIFFTAG_SOFTWARE=edition.summary["software"],
                    comment=quantity.comment,
                    warnings=" ".join(edition.summary["warnings"]),
                    **edition.identity,
                )
            (folder / f"{quantity.name}.tif").write_bytes(memory.read())
