"""A job's life: its stored record, the queue, and the process that runs it."""
