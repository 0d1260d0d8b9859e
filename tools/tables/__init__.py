"""The programs that print the tables of ``groupdesign/groups``: ``python -m tools.tables NAME``."""
