"""What every kernel needs: vectors, cubics, roots, memory, checks and the batch driver."""
