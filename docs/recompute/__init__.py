"""``python -m docs.recompute`` writes ``docs/paper.md`` from the library."""
