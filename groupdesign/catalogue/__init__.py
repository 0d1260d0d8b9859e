"""The store of designs: look up, list, check and export."""
