"""The table of fields that are not prime, from galois."""

from collections.abc import Iterator
from typing import Any

from groupdesign.common.limits import MAX_TREATMENTS
from groupdesign.groups.fields import field, prime_power
from groupdesign.groups.group import orbit


def field_lines() -> Iterator[dict[str, Any]]:
    for q in range(2, MAX_TREATMENTS + 1):
        if (prime_power(q) or (q, 1))[1] > 1:
            times = tuple(field(q).times[field(q).primitive].tolist())
            yield {"order": q, "powers": [x for (x,) in orbit((1,), [times])]}
