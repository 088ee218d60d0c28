"""The published form of a landslide or debris-flow study."""
