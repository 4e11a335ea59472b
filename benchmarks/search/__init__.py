"""Benchmarks of the solver alone."""
