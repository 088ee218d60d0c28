"""What a landslide assessment publishes, for one slope or a DEM."""
