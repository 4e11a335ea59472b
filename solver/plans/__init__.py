"""Whole plans in plain numpy: their figures, which are best, and which to recommend."""
