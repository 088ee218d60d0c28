"""What a reader must be told when the user's own curves or boundaries are in force."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from shakeloss.damage.outlook import Outlook
from shakeloss.damage.own_types import MOST_MAPPED
from shakeloss.formats.archive import Archive
from shakeloss.inventory.boundaries import world_land
from shakeloss.inventory.region import Region
from shakeloss.notices import Notice, first_few, notice
from shakeloss.products.station_cautions import DAMAGING_GAL

# Land this much more shaken than any area is a part of the earthquake that the tables miss.
_STRONGER = 1.5


def about_own_types(
    archive: Archive, types: Mapping[str, Mapping[str, Any]], settings: Mapping[str, Any]
) -> Iterator[Notice]:
    files = {each.file for each in archive.own_types}
    files |= {each.file for each in archive.downtimes.own}
    if idle := [name for name in settings["damage"]["models"] if name not in files]:
        yield notice("unused_models", names=first_few(idle))
    if outside := [each for each in types.values() if each["outside_range"]]:
        count = sum(each["outside_range"] for each in outside)
        yield notice("outside_curves", count=count, names=first_few([t["name"] for t in outside]))
    if unmapped := sum(not each["mapped"] for each in types.values()):
        yield notice("unmapped_types", count=unmapped, most=MOST_MAPPED)


def about_own_areas(archive: Archive, region: Region, outlook: Outlook) -> Iterator[Notice]:
    if not archive.own_areas:
        return
    if not region.own:
        yield notice("boundaries_elsewhere", file=archive.own_areas.file)
        return
    pga, inside = outlook.pga_gal[0], region.village >= 0
    beyond = np.flatnonzero(~inside & (pga >= max(DAMAGING_GAL, _STRONGER * pga[inside].max())))
    if len(beyond):
        x, y = region.longitude[beyond], region.latitude[beyond]
        land = world_land(x.min() - 1, y.min() - 1, x.max() + 1, y.max() + 1)
        if (on_land := shapely.contains_xy(land, x, y)).any():
            yield notice("shaking_beyond_boundaries", pga=pga[beyond[on_land]].max())
