"""Keeping up with something else that moves: finding it on the track, and damping."""
