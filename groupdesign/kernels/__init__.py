"""The two inner loops, which are in C, and the way into them."""
