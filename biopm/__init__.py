"""Pareto fronts for siting unwanted facilities."""
