"""Run the demos in examples/, and write each as a page with its output and its figures. `make docs` calls this.

A demo is a script in the percent format, which editors also open as a notebook. It saves its figures in out/.
"""

import io
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import chdir, redirect_stdout
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEMOS = sorted(path for path in ROOT.glob("examples/*.py") if path.read_text().startswith("# %% [markdown]"))


def page(script: Path, run: Callable[[str], str]) -> str:
    """`run` takes each cell of code in turn, and gives what it prints."""
    parts = [f"<!-- Written by `make docs` from examples/{script.name}. Edit that. -->"]
    for cell in re.split(r"^# %%", script.read_text(), flags=re.MULTILINE)[1:]:
        kind, _, body = cell.partition("\n")
        if "markdown" in kind:
            parts.append(re.sub(r"^# ?", "", body, flags=re.MULTILINE).strip())
            continue
        parts.append(f"```python\n{body.strip()}\n```")
        if printed := run(body):
            parts.append(f"```text\n{printed}```")
    return "\n\n".join([*parts, f"Run this page with `python examples/{script.name}`."]) + "\n"


def write(script: Path) -> None:
    names = {"__name__": "__main__"}

    def run(code: str) -> str:
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        return printed.getvalue()

    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Path("examples").symlink_to(ROOT / "examples")
        (ROOT / f"docs/demos/{script.stem}.md").write_text(page(script, run))
        for figure in Path("out").glob("*.png"):
            shutil.copy(figure, ROOT / "docs/figures")


if __name__ == "__main__":
    for demo in DEMOS:
        write(demo)
