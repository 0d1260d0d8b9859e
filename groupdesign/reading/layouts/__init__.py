"""The ways in which a table may hold a design, and the draft that each gives."""
