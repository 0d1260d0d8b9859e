"""The release's number, which the files that we write record."""

__version__ = "0.5.0"
