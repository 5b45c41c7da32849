"""ASAM OpenDRIVE road maps."""
