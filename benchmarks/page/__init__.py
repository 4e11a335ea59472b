"""The planner's page, in a real browser."""
