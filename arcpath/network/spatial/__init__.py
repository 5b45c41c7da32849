"""Finding the paths near a point."""
