"""The cells that a lane is cut into, on each of which motion has a closed form."""
