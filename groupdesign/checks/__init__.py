"""Whether a design is balanced, keeps the rules or is of a named kind, and where it fails."""
