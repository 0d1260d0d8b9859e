"""Reading and writing files, and HTML."""
