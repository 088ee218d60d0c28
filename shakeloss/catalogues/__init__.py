"""Many replays into one folder: what is done already, what is left, and one table of it all."""
