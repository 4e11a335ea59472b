"""Benchmarks of the solver and the service. Not part of the shipped packages."""
