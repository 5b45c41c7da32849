"""Things that move along paths."""
