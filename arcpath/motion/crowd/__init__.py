"""The inside of a Fleet: its rows, and the loops that step and read them a block at a time."""
