"""Making and improving a catalogue, from the sources that ``generate`` uses."""
