"""Edits, as functions from a level's data to new data that shares whatever did not change."""
