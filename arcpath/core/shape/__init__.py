"""What is made from a path: cuts, joins, flattenings and meshes."""
