"""Stage 5, for matrices: distances in the order of the lists."""
