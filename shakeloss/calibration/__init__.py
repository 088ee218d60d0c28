"""Fitting curves and bilinear models to observations."""
