"""``generate -h``: one screen, with the flags that most people need."""

from typing import Annotated

import typer

from .terminal import show

_TEXT = """Usage: groupdesign generate [OPTIONS]

Make an efficient cross-over design, and score it against the best possible.

  -t N, or --labels A,B,C  The treatments.
  -k N                     The periods. If left out, each number is tried.
  -n N                     The subjects. If left out, few that are efficient.
  --model NAME             What may carry over: none, additive, self-mixed
                           or full (the default).
  --effect NAME            What is compared: direct, or total (the default).
  --power X                The fewest subjects with this power. It needs --sd
                           and --difference, or --cv and --ratio.
  --control A              Compare each other treatment with this one.
  --method standard        The design that a textbook would name.
  -o PATH                  Write the design, as .csv, .xlsx, .html and others.

Examples:
  groupdesign generate -t 5
  groupdesign generate -t 8 -k 4 -n 24 --model none -o panel.csv
  groupdesign generate --labels T,R -k 2 --model none --method standard \\
      --power 0.8 --cv 0.3 --ratio 0.95

--help lists every flag."""


def _print(wanted: bool) -> None:
    if wanted:
        show(_TEXT)
        raise typer.Exit


BriefHelp = Annotated[
    bool, typer.Option("-h", metavar=" ", callback=_print, is_eager=True, help="Show the usual flags only.")
]
