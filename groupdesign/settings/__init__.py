"""Each setting, declared once for the flags, the keywords, the plans and the page."""
