"""Simulated annealing over unions of orbits: the groups to try, the moves and the compiled kernel."""
