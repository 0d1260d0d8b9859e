"""Which reading the table bears out, or else the question to ask."""
