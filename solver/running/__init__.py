"""A run of an algorithm: its state, when it stops, and what it reports."""
