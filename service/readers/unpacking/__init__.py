"""Stage 1: from the bytes as sent to the bytes of one file, and to UTF-8."""
