"""A debris-flow assessment as maps, charts, tables and warnings."""
