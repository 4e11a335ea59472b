"""The least haul at any p: a search on sparse costs, guided and proven by a Lagrangian bound."""
