"""The A-efficiencies of the designs in section 5 of Bailey and Druilhet (2014), to stand beside ours.

They are for total effects under the full model. Each is the best of the paper's designs of its size. Those
with three decimals and six or seven periods were worked out from its designs, and the rest are as printed.
"""

# For each k, the first t and then a figure for each t in turn. All these designs have t(t-1) subjects.
_BY_PERIODS = {
    3: (3, "0.61 0.75 0.81 0.84 0.86 0.87 0.88 0.89 0.89 0.90 0.90 0.91 0.91 0.91"),
    5: (2, "0.95 0.99 0.998" + " >0.995" * 6),
    6: (2, "1 0.99 0.986 0.981 0.978 0.978 0.977 0.971 0.970"),
    7: (3, "0.98 0.974 0.990 0.982 0.983 0.981 0.973 0.971"),
}
_OTHERS = {
    (4, 3, 36): "1",
    (3, 5, 54): "1",
    (15, 5, 210): ">0.995",
    (15, 6, 210): "0.97",
}
_FOUR_PERIODS_UP_TO = 30  # The relabellings of 1122 are optimal for each t that the paper tried.

PAPER: dict[tuple[int, int, int], str] = {
    **{
        (t, k, t * (t - 1)): figure
        for k, (first, figures) in _BY_PERIODS.items()
        for t, figure in enumerate(figures.split(), first)
    },
    **{(t, 4, t * (t - 1)): "1" for t in range(2, _FOUR_PERIODS_UP_TO + 1)},
    **_OTHERS,
}
