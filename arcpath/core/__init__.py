"""The compiled core. It knows cubic Beziers, and nothing of curve kinds, files or screens."""
