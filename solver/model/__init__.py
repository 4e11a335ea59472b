"""An instance in the numbers that the searches work on."""
