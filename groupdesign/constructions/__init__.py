"""Designs that need no search: symmetric ones, the cyclic and affine arrays, and Latin squares."""
