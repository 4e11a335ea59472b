"""Proving a front, or a gap, by branch and bound over clusters of sites."""
