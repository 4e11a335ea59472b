"""Stage 2: a module for each file format. `known.py` lists them."""
