"""The trace of a doubly transitive design under the full model, from one base sequence."""

from collections.abc import Sequence

import numpy as np

from ..design import Integers
from .information import RANK_TOLERANCE


def invariant_trace(sequence: Sequence[int], kinds: Integers) -> float:
    """The paper's min h(γ), with a γ for each kind of triple in place of its γ2, γ3 and γ4.

    ``kinds[v, u, w]``, from 0 to t-1, tells which triples (previous, current, any treatment) the
    design's symmetries make alike. The argument of the paper's Lemma 4 needs no more than that.
    """
    from scipy import linalg

    t, k = len(kinds), len(sequence)
    everyone = np.arange(t)
    # Columns: a γ for each kind, then γ5 and γ6, then the fixed γ1.
    z = np.zeros((k, t, t + 3))
    z[0, everyone, t + (everyone != sequence[0])] = 1
    for j in range(1, k):
        v, u = sequence[j - 1], sequence[j]
        if u == v:
            z[j, u, -1] = 1
        else:
            z[j, everyone, kinds[v, u]] = 1
    columns = (z - z.mean(axis=0)).reshape(k * t, -1)
    form = columns.T @ columns
    x = linalg.lstsq(
        form[:-1, :-1], form[:-1, -1], RANK_TOLERANCE, check_finite=False, lapack_driver="gelsy"
    )[0]
    return float(form[-1, -1] - form[-1, :-1] @ x)
