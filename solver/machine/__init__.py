"""What the machine gives a search: cores, threads and memory."""
