"""The fast search where sites fill up: `search.capacitated`."""
