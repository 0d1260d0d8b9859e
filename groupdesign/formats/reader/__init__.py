"""From a file as a user has it to a design: bytes, then text, then a table, then subjects."""
