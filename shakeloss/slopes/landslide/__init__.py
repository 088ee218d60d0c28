"""Rainfall-triggered shallow landslides (Tsai and Yang, 2006; Liu, 2012)."""
