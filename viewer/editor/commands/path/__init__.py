"""Edits to one path, as functions from a shape to a new one."""
