from arcpath.core.base._checks import Floats
from arcpath.core.shape.walls._rail import Offset

def trim(offset: Offset, links: Floats) -> Floats: ...
