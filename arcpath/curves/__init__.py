"""Control points to chains of cubic Beziers."""
