"""The searches, and the numbers that they run on."""
