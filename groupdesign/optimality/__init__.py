"""Models, information matrices, the maximin and efficiency: statistics, with no groups."""
