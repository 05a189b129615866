"""The examples, and every code block of the README and the docs that is not marked as not run."""

import re
import runpy
import shlex
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import fem_price as fp
from fem_price.estimation.table import METHODS
from fem_price.notices import as_markdown

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(<!-- not run: .*? -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def runnable(page):
    """Blocks of `text` are formulas."""
    return [(kind, code) for marked, kind, code in BLOCK.findall(page.read_text()) if not marked and kind != "text"]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_the_code_blocks_run(page, tmp_path, monkeypatch, command, launch):
    """In order, in a folder that looks like a checkout. A new process for each would take longer than the work."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for kind, code in runnable(page):
        Path("block").write_text(code)
        if kind == "python":
            with mock.patch.dict(METHODS):
                runpy.run_path("block", run_name="__main__")
            continue
        script = {"sh": code, "toml": "fem-price forecast examples/data/series.csv --config block"}[kind]
        for line in script.replace("\\\n", " ").splitlines():
            match shlex.split(line, comments=True):
                case ["source", ".venv/bin/activate"]:
                    continue
                case ["fem-price", *words]:
                    done = command(*words)
                case ["mpirun", "-n", ranks, "fem-price", *words]:
                    done = launch(*words, ranks=ranks)
                case _:
                    pytest.fail(f"no test can run {line}")
            assert done.returncode == 0, f"{line}\n{done.stderr}"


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
        ("control_loop.py", r"(?s)remainder: 2\.000.*direct solve: \d.\de-(0[5-9]|1\d)"),
    ],
)
def test_the_examples(capsys, monkeypatch, script, printed):
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert re.search(printed, capsys.readouterr().out)


def test_the_example_series_is_what_its_script_makes(launch, tmp_path):
    launch(tmp_path, program=[ROOT / "examples/make_data.py"])
    made, shipped = (pd.read_csv(folder / "series.csv") for folder in (tmp_path, ROOT / "examples/data"))
    pd.testing.assert_frame_equal(made, shipped, atol=2e-4)
