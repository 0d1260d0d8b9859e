"""Print the table ``groups``, ``squares`` or ``fields``, a line at a time."""

import json
import sys

from .fields import field_lines
from .groups import group_lines
from .squares import square_lines

if __name__ == "__main__":
    for line in {"groups": group_lines, "squares": square_lines, "fields": field_lines}[sys.argv[1]]():
        print(json.dumps(line, separators=(",", ":")), flush=True)
