"""Checks of single values, which the land, the roads and the validation share."""
