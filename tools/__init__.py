"""Programs that write parts of the repository. They are not installed."""
