"""The page's plain words for the settings that it asks about, and its starting points."""

from typing import Any

# A title and a hint. Any other setting is shown with its flag's name and help.
QUESTIONS: dict[str, tuple[str, str]] = {
    "labels": ("Treatments", "Their names, with commas between them, or just how many there are."),
    "treatments": ("Treatments", ""),
    "periods": ("Periods", "How many treatments each subject gets in turn."),
    "model": (
        "What may carry into the next period",
        "With “Nothing”, a new design is still kept as balanced against carry-over as it can be at no cost.",
    ),
    "effect": ("What is compared", ""),
    "control": ("Control", "To compare the others with one treatment, name it. Otherwise all pairs count."),
    "subjects": ("Subjects", "How many you have."),
    "power": ("Power", "Or the power wanted, such as 80%."),
    "sd": ("Standard deviation", "Of one subject's repeated measurements."),
    "difference": (
        "Difference to detect",
        "Leave it out, and give both subjects and power, to find the least.",
    ),
    "cv": (
        "CV",
        "Or the coefficient of variation within a subject, such as 30%. The analysis is then of logarithms.",
    ),
    "ratio": ("True ratio", "With a CV: of one treatment's mean to another's, such as 0.95."),
    "total_sd": (
        "Total SD",
        "In place of the standard deviation: that between different subjects. Needs the ICC.",
    ),
    "icc": ("ICC", "The correlation of any two observations on one subject."),
    "sd_of_difference": (
        "SD of a difference",
        "In place of the standard deviation: between two of a subject's periods.",
    ),
    "dropout": ("Dropout", "The chance of leaving before each later period, such as 0.1."),
    "factors": ("Factors", "In place of the treatments' names. A line for each, such as fat=low,high."),
    "max_times": ("Most times for one treatment", "No subject gets a treatment more often."),
    "order": ("Rising order", "No subject gets one of these after a later one."),
    "everyone_gets": (
        "Everyone gets",
        "Each subject gets all of these. Beside a rising order, no dose is skipped.",
    ),
    "symmetry": ("Symmetry", "Transitive gives every treatment the same part, and so even groups."),
    "balanced": (
        "Strongly balanced in every period",
        "Each change of treatment is equally common in every single period. That takes t(t−1) subjects at "
        "least, and is far more than the usual balance of a Williams design.",
    ),
    "method": ("Which design", "The last six each name one way of building it."),
    "group": (
        "Symmetry group",
        "If you wish: relabellings that must give the same design again, such as C4 or (A B C).",
    ),
    "circular": (
        "Circular design",
        "Each subject has a lead-in period, on the treatment of its last period.",
    ),
    "session_count": ("Sessions", "How many there are. Nothing carries over between them."),
    "sessions": (
        "Periods in a session",
        "If the sessions differ, give each, such as 5,3, and no number of them.",
    ),
}
LIST_QUESTIONS = {
    "subjects": (
        "Subjects in all",
        "As many as in the design, unless you give a number. Sites share them equally.",
    ),
    "relabel": (
        "Shuffle the labels",
        "With “yes”, the list may have other sequences than the design and the protocol show.",
    ),
    "block_size": ("Block sizes", "Such as 4,8. Blocks keep the list balanced if the trial stops early."),
    "strata": (
        "Sites or other strata",
        "Each gets a list of its own. A line for each kind, such as site=north,south.",
    ),
    "codes": ("Blind the list", "It then shows codes, and a separate key says what they mean."),
    "unique_codes": (
        "A code for each serving",
        "With a blind list: no code is used twice, so none can be guessed.",
    ),
}
ANSWERS = {
    "model": {
        "none": "Nothing: the washout is long enough",
        "additive": "A fixed amount (additive)",
        "self-mixed": "Less or more on a repeat (self-mixed)",
        "full": "Anything: treatments may interact (full)",
        "no-self": "A fixed amount, but none on a repeat (no-self)",
        "decay": "Only a weaker effect on a repeat (decay)",
        "proportional": "A known share of the effect (proportional)",
        "placebo": "A fixed amount, but none from a placebo",
        "second-order": "Fixed amounts from two periods (second-order)",
    },
    "method": {
        "": "The standard design if it suits, or else the best",
        "auto": "The best found",
        "standard": "The standard design",
    },
    "effect": {
        "direct": "Each treatment's own effect (direct)",
        "total": "Its effect in long-term use (total)",
        "carry-over": "What it leaves behind (carry-over)",
    },
}
BLANK = {"model": "none", "effect": "direct"}
_DIRECT = {"model": "additive", "effect": "direct"}
# Each is a plan, with figures that a planner is to replace.
STARTS: dict[str, dict[str, Any]] = {
    "Bioequivalence": {
        "labels": ["test", "reference"],
        "periods": 2,
        "model": "none",
        "effect": "direct",
        "control": "reference",
        "power": 0.8,
        "cv": 0.3,
        "ratio": 0.95,
    },
    "Dose study": {
        "labels": ["placebo", "low", "mid", "high"],
        "periods": 4,
        **_DIRECT,
        "control": "placebo",
        "order": ["low", "mid", "high"],
        "everyone_gets": ["placebo", "low", "mid", "high"],
        "power": 0.8,
        "sd": 8,
        "difference": 8,
    },
    "Tasting panel": {
        "labels": ["brie", "comte", "edam", "feta", "gouda", "stilton"],
        "periods": 4,
        **_DIRECT,
        "max_times": 1,
        "subjects": 30,
        "sd": 1,
        "difference": 1,
    },
    "Feeding trial": {
        "factors": {"protein": ["low", "high"], "fat": ["low", "high"]},
        "periods": 4,
        **_DIRECT,
        "subjects": 8,
        "sd": 1.5,
        "difference": 2,
    },
    "Long-term use": {
        "labels": ["A", "B", "C"],
        "periods": 6,
        "model": "full",
        "effect": "total",
        "power": 0.8,
        "sd": 1,
        "difference": 1,
    },
}
