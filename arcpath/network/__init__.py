"""Many paths that fork, merge and cross, and the traffic on them."""
