"""The catalogue: look-up, building and checking."""
