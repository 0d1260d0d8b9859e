"""``verify`` and ``compare``: typed facts, and their dictionary, text and page."""
