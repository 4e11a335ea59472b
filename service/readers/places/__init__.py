"""Stage 5, for lists: clients or facilities."""
