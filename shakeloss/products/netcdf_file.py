"""A dataset as NetCDF-4. HDF5 compresses on one core and holds a lock, so it is done here."""

import io
import zlib
from typing import Any

import numpy as np
import xarray as xr

from shakeloss.parallel import thread_map
from shakeloss.units import Floats

_MAP_AXES = (("latitude", "longitude"), ("y", "x"))


def netcdf_bytes(dataset: xr.Dataset) -> memoryview:
    """Built in memory, because HDF5 does not survive a full disk. Each map is one chunk."""
    import h5netcdf
    import h5py

    image, variables = io.BytesIO(), {str(k): each for k, each in dataset.variables.items()}
    maps = {k: each.values for k, each in variables.items() if each.dims[-2:] in _MAP_AXES}
    with h5netcdf.File(image, "w") as file:
        file.dimensions = dict(dataset.sizes)
        file.attrs.update(dataset.attrs)
        for name, each in variables.items():
            options: dict[str, Any] = {"dtype": each.dtype, "data": each.values}
            if name in maps:
                chunk = (1,) * (each.ndim - 2) + each.shape[-2:]
                options |= {"data": None, "chunks": chunk, "shuffle": True, "compression": "gzip"}
            elif each.dtype.kind in "UO":
                options = {"dtype": h5py.string_dtype(), "data": each.values.astype(object)}
            if each.dtype.kind == "f" and name not in dataset.coords:
                options["fillvalue"] = each.dtype.type(np.nan)
            elif "_FillValue" in each.encoding:
                options["fillvalue"] = each.dtype.type(each.encoding["_FillValue"])
            file.create_variable(name, each.dims, **options).attrs.update(each.attrs)

    layers = [(name, at) for name, values in maps.items() for at in np.ndindex(values.shape[:-2])]
    chunks = thread_map(_compressed, [maps[name][at] for name, at in layers])
    with h5py.File(image, "r+") as file:
        stored = {name: file[name] for name in maps}
        for (name, at), packed in zip(layers, chunks, strict=True):
            stored[name].id.write_direct_chunk((*at, 0, 0), packed)
    return image.getbuffer()


def _compressed(layer: Floats) -> bytes:
    """HDF5's shuffle and deflate filters. Looking only for runs is quicker, and no larger."""
    shuffled = np.frombuffer(layer.tobytes(), np.uint8).reshape(-1, layer.itemsize).T
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(shuffled.tobytes()) + packer.flush()
