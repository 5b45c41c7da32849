"""What turns a curve into a road: frames, roll and channels."""
