"""`pbm-tabu`, the fast search."""
