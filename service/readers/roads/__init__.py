"""Roads from a file."""
