"""What moves in a scene: fleets and traffic, and how each is drawn."""
