"""Branch and bound over every exact design of a size."""
