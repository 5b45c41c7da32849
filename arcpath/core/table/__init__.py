"""Distance to point: the two bakers, and the lookups in what they bake."""
