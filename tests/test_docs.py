"""The examples, and every code block of the README and the docs that is not marked as not run."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fem_price as fp
from fem_price.notices import as_markdown

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(<!-- not run: .*? -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def runnable(page):
    """Blocks of `text` are formulas."""
    return [(kind, code) for marked, kind, code in BLOCK.findall(page.read_text()) if not marked and kind != "text"]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_the_code_blocks_run(page, tmp_path, mpirun, environment):
    """In order, in a folder that looks like a checkout after `make setup`."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tools := tmp_path / ".venv/bin").mkdir(parents=True)
    for name, words in {"fem-price": [sys.executable, "-m", "fem_price"], "mpirun": [mpirun]}.items():
        (tools / name).write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
        (tools / name).chmod(0o755)
    (tools / "activate").touch()
    environment = environment | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    for kind, code in runnable(page):
        (tmp_path / "block").write_text(code)
        words = {
            "sh": ["bash", "-e", "block"],
            "python": [sys.executable, "block"],
            "toml": ["fem-price", "forecast", "examples/data/series.csv", "--config", "block"],
        }[kind]
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_table_of_notices_is_the_catalogue():
    assert (ROOT / "docs/notices.md").read_text().endswith(as_markdown() + "\n"), "run make docs"


def test_every_public_name_exists_and_is_documented():
    text = (ROOT / "docs/api.md").read_text()
    assert [name for name in fp.__all__ if not re.search(rf"`{getattr(fp, name).__name__}\b", text)] == []


@pytest.mark.parametrize(
    ("script", "printed"),
    [
        ("twin.py", r"control: density error \d.\de-0[34].*\nbayes: density error \d.\de-0[34]"),
        ("own_data.py", r"(?s)price_high.*persistence"),
        ("live.py", r"the price is (\S+), and before it was \1"),
        ("control_loop.py", r"(?s)remainder: 2\.000.*direct solve: \d.\de-0[5-9]"),
    ],
)
def test_the_examples(launch, script, printed):
    done = launch(program=[ROOT / "examples" / script])
    assert re.search(printed, done.stdout), done.stdout + done.stderr


def test_the_example_series_is_what_its_script_makes(launch, tmp_path):
    launch(tmp_path, program=[ROOT / "examples/make_data.py"])
    made, shipped = (pd.read_csv(folder / "series.csv") for folder in (tmp_path, ROOT / "examples/data"))
    pd.testing.assert_frame_equal(made, shipped, atol=2e-4)
