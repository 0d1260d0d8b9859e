"""Permutation groups of the treatments: orbits, the groups that we know, and a design's own group G_d."""
