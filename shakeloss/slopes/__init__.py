"""What the rain does to slopes: shallow landslides, and debris flows."""
