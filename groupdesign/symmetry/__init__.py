"""G_d (sympy) and balance (networkx): combinatorics, with no statistics."""
