"""Allocation lists: randomising, blocks, strata, codes and their keys, and REDCap's table."""
