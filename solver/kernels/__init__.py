"""Compiled moves. They allocate nothing, release the GIL, and return after a bounded work."""
