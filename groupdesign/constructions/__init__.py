"""Orbits, the cyclic and affine arrays, and Williams squares."""
