"""The level file, and one reader for each foreign format."""
