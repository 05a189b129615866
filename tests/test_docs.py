"""The examples, and every code block of the README and the docs that is not marked as not run.

A block of `text` must be a part of what the block before it prints.
"""

import inspect
import re
import runpy
import shlex
import sys
from dataclasses import is_dataclass
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import pytest

import fem_price as fp
from fem_price.estimation.table import METHODS
from fem_price.fem.backend import dolfinx
from scripts import demo_pages, reference_pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^(<!-- not run: [^\n]* -->\n)?```(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
# Another DOLFINx or BLAS may change a number by this many units of its last digit, and round-off by any amount.
LAST_DIGIT, ROUND_OFF = 2, 1e-9
UNROUNDED = 10  # digits: of a number with more, only the first three or so mean anything


def blocks(page):
    return [
        (kind, code) for marked, kind, code in BLOCK.findall(page.read_text()) if not marked and kind != "{toctree}"
    ]


def is_runnable(page):
    """A demo is run as its script."""
    return page.parent.name != "demos" and any(kind != "text" for kind, _ in blocks(page))


def agrees(shown, printed):
    """Whether two lines have the same words, and nearly the same numbers."""
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    for pair in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        old, new = (Decimal(number.replace(",", "")) for number in pair)
        _, digits, exponent = old.as_tuple()
        unit = abs(old) / 1000 if len(digits) > UNROUNDED else Decimal(1).scaleb(exponent)
        if abs(new - old) > max(LAST_DIGIT * unit, ROUND_OFF):
            return False
    return True


def is_part(shown, printed):
    shown, printed = shown.splitlines(), printed.splitlines()
    return any(all(map(agrees, shown, printed[first:])) for first in range(len(printed) - len(shown) + 1))


def check_demo_page(name, printed):
    for kind, shown in blocks(ROOT / f"docs/demos/{name}.md"):
        assert kind != "text" or is_part(shown, printed), f"run make docs, since {name}.py prints:\n{printed}"


@pytest.mark.parametrize(
    ("shown", "is_current"),
    [
        ("buyers 4,034.8 passed\nerror 3e-14", True),
        ("buyers 4,035.9 passed", False),
        ("buyers 4,034.9 rejected", False),
        ("error 2.0e-06", False),
        ("error 1e-15\nvendors 1", False),
    ],
)
def test_a_stale_table_is_noticed(shown, is_current):
    assert is_part(shown, "a title\nbuyers   4,034.9   passed\nerror 1e-15\n") == is_current


@pytest.mark.parametrize("page", list(filter(is_runnable, PAGES)), ids=lambda page: page.stem)
def test_the_code_blocks_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys, command, launch):
    """In order, in a folder that looks like a checkout. A new process for each would take longer than the work."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    printed = ""
    for kind, code in blocks(page):
        if kind == "text":
            assert is_part(code, printed), f"the page shows:\n{code}\nbut its code prints:\n{printed}"
            continue
        Path("block").write_text(code)
        if kind == "python":
            with mock.patch.dict(METHODS):
                runpy.run_path("block", run_name="__main__")
            printed = capsys.readouterr().out
            continue
        printed = ""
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
            printed += done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_generated_pages_are_those_of_the_code():
    for path, text in reference_pages.pages().items():
        assert path.read_text() == text, "run make docs"
    for script in demo_pages.DEMOS:
        written = (ROOT / f"docs/demos/{script.stem}.md").read_text()
        assert re.sub(r"(?s)```text.*?```\n\n", "", written) == demo_pages.page(script, lambda code: ""), (
            "run make docs"
        )


def test_whatever_a_docstring_lists_is_there():
    for name, value in ({name: getattr(fp, name) for name in fp.__all__} | reference_pages.RETURNED).items():
        assert not value.__doc__.startswith(f"{name}("), f"{name} has no docstring"
        if is_dataclass(value):
            rows = filter(None, map(reference_pages.ROW.fullmatch, inspect.getdoc(value).splitlines()))
            listed = {word for row in rows for word in re.sub(r"\(.*?\)", "", row[1]).split(", ")}
            assert listed <= {*dir(value), *value.__dataclass_fields__}


@pytest.fixture
def demo(tmp_path, monkeypatch, capsys):
    """Runs it, compares what it prints with its page, and gives that and its variables."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)

    def demo(name):
        variables, printed = runpy.run_path(f"examples/{name}.py"), capsys.readouterr().out
        check_demo_page(name, printed)
        return SimpleNamespace(**variables, printed=printed)

    return demo


@pytest.mark.skipif(not hasattr(dolfinx.fem, "functionspace"), reason="it is written for DOLFINx 0.7 and later")
def test_the_method_by_hand_agrees_with_the_library(demo):
    done = demo("by_hand")
    assert done.by_hand.distance(done.library) < 4e-3
    assert done.by_hand.distance(done.truth.density) == pytest.approx(1.8e-2, rel=0.1)  # the published settings' error


def test_the_changed_equation_is_recovered(demo):
    said = r"(?s)error: \S+e-03.*remainder: 2.000.*error \S+e-0[56], rejected: False.*error \S+e-01, rejected: True"
    assert re.search(said, demo("change_the_equation").printed)


def test_the_crowding_is_found_and_cannot_be_ignored(demo):
    done = demo("crowding")
    assert done.fitted.fit.parameters["c"].value == pytest.approx(5e-5, rel=0.05)
    right, wrong = (it.density.distance(done.truth.density) for it in (done.fitted, done.ignored))
    assert right < 0.01 < 0.05 < wrong
    assert (done.fitted.rejected, done.ignored.rejected) == (False, True)


def test_the_drift_is_fitted_tested_and_preferred(demo):
    done = demo("fit_a_drift")
    assert [it.value for it in done.drift.fit.parameters.values()] == pytest.approx([0.5, 0.004], rel=0.1)
    assert (done.halved.rejected, done.comparison.table["name"][0]) == (True, "drift")


def test_only_an_order_tells_the_latent_books_numbers(demo):
    done = demo("latent_numbers")
    assert not any(done.at_rest.fit.determined.values())
    assert [it.value for it in done.disturbed.fit.parameters.values()] == pytest.approx([0.5, 0.02, 2], rel=0.03)


def test_the_latent_book_has_its_closed_form(demo):
    done = demo("latent_book")
    assert done.moves == pytest.approx([done.closed_form(it) for it in done.quantities], rel=3e-3)


def test_the_convergence_study_on_two_ranks(launch, tmp_path):
    done = launch(ranks=2, program=[ROOT / "examples/convergence.py"], cwd=tmp_path)
    slopes = [float(slope) for slope in re.findall(r"slope (\S+)", done.stdout)]
    assert slopes == pytest.approx([1, -2, -3], abs=0.5)
    assert (tmp_path / "out/convergence.pdf").exists()
    check_demo_page("convergence", done.stdout)


def test_the_order_moves_the_price_as_in_the_true_market(demo):
    done = demo("order_cost")
    assert done.estimate.findings["book"]["depth_ratio"] == pytest.approx(1, abs=0.15)
    assert done.order.intervals["lasting"].value == pytest.approx(38 * 100 / (4040.8 + 2261.4), rel=0.1)  # (2L − a) Q/M
    assert done.hasty.intervals["execution_cost"].value > done.order.intervals["execution_cost"].value


@pytest.mark.parametrize(
    ("script", "printed"),
    [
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
