from arcpath.core._build import Chain
from arcpath.curves._distinct import Waypoints

def rounded_chain(waypoints: Waypoints, radius: float) -> Chain: ...
