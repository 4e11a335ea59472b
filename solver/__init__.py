"""The bi-objective obnoxious p-median problem: `solve(make_instance(...), Settings(...))`."""
