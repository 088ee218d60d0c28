"""A package, so that its browser and daemon end with its last test."""
