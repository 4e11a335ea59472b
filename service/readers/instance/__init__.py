"""Stage 6: from a request or an upload to a validated instance."""
