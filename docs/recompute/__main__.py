from pathlib import Path

from groupdesign.common.saving import Output, save

from .page import page

if __name__ == "__main__":
    save(Output(Path(__file__).parents[1] / "paper.md", page().encode()))
