"""Power and randomising: from a design to a trial."""
