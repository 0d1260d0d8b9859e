"""A design in each format."""
