from pathlib import Path

from groupdesign.files import write_whole

from .page import page

if __name__ == "__main__":
    write_whole(Path(__file__).parents[1] / "paper.md", page().encode())
