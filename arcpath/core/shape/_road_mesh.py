"""Moved to `meshes`."""

from arcpath.core.shape.meshes._mesh import Mesh
from arcpath.core.shape.meshes._road_mesh import folds

__all__ = ["Mesh", "folds"]
