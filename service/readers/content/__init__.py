"""Stage 3: what a file holds, whatever its format."""
