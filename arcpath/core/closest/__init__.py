"""Point to distance: the hybrid solver, and the indexes that say where to run it."""
