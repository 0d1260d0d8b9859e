from pathlib import Path

from .page import page

if __name__ == "__main__":
    (Path(__file__).parents[1] / "paper.md").write_text(page(), "utf-8", newline="\n")
