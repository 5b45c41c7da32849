"""What is drawn for the paths: their surfaces, and in 3D what holds them up."""
