"""``generate``: the request, its sources, choosing k and n; and building a catalogue."""
