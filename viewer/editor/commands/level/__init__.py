"""Edits to a whole level, which keep its junctions and the names between its parts true."""
