"""What the settings and the readers need to know of exports."""

from typing import Literal, get_args

ExportFormat = Literal["geotiff", "geopackage", "contours", "kmz", "csv", "shakemap"]
EXPORT_FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)

# Lists a folder's exports, and so marks it as no input.
EXPORT_LIST = "shakeloss-exports.json"

# What a run over many archives adds to the output folder.
CATALOGUE_TABLE, CATALOGUE_LEDGER = "catalogue.csv", ".catalogue"
