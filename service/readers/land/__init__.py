"""Stage 5, for land: an area and exclusions."""
