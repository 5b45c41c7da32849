from arcpath.core._baked import Baked
from arcpath.core._checks import Floats

def flatten(baked: Baked, tolerance: float) -> Floats: ...
