"""Running the API with its own Redis-compatible server and workers, on one machine."""
