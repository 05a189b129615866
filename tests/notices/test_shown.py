import ast
import re
from pathlib import Path

import pytest

import fem_price as fp
from fem_price.notices import assumed, catalogue, from_records
from fem_price.notices.shown import shown_notices


def test_the_catalogue_has_every_code_that_is_used_and_no_other():
    source = Path(fp.__file__).parent
    nodes = [node for path in source.rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    made = [
        node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Notice", "assumed")
    ]
    assert {call.args[0].value for call in made if call.args and isinstance(call.args[0], ast.Constant)} <= set(
        catalogue()
    )
    assert set(catalogue()) <= {node.value for node in nodes if isinstance(node, ast.Constant)}


def test_the_two_gravest_causes_are_shown_and_the_rest_is_counted():
    codes = ["density-vague", "earlier-files", "diffusivity-unknown", "model-rejected", "market-rejected", "price-gap"]
    shown = shown_notices([*(fp.Notice(code, f"of {code}") for code in codes), assumed("cost-assumed", "cost 2")])
    assert [re.search(r"\[(.*)\]$", line)[1] for line in shown.warnings] == ["market-rejected", "density-vague"]
    assert (shown.assumed, shown.others) == ("Assumed: cost 2.", 4)


def test_a_forecast_from_a_tape_says_little_and_verbose_says_all(command, tmp_path):
    words = ["forecast", Path(__file__).parents[2] / "examples/data/trades.csv", "--no-plot", "--out", tmp_path]
    short, long = (command(*words, *more) for more in ([], ["--verbose"]))
    assert short.stdout.splitlines()[3].startswith("price now")
    assert short.stderr.count("warning: ") <= 2
    assert len(re.findall(r"[A-Za-z]{2,}", (short.stdout + short.stderr).replace(str(tmp_path), ""))) <= 130
    future = fp.load(tmp_path)
    assert all(f"{notice} [{notice.code}]" in long.stdout + long.stderr for notice in future.warnings)
    assert all(line in short.stdout and line in repr(future) for line in future.answer())


def test_explain(command):
    assert [line.split()[0] for line in command("explain").stdout.splitlines()] == list(catalogue())
    assert catalogue()["cost-assumed"].advice in command("explain", "cost-assumed").stdout
    unknown = command("explain", "cost-asumed")
    assert (unknown.returncode, "Did you mean cost-assumed?" in unknown.stderr) == (2, True)


@pytest.mark.parametrize("name", ["simulate", "reconstruct", "forecast", "impact", "backtest", "sweep"])
def test_help_begins_with_an_example_and_the_usual_options(command, name):
    text = command(name, "--help").stdout
    usual = re.search(r"(?s)Example:\n  fem-price .*Usual options:\n(.*?)\n\n", text)[1]
    assert 3 <= len(re.findall(r"(?m)^  --", usual)) <= 16


def test_a_rejection_that_was_stored_without_a_code_still_rejects():
    (old,) = from_records(["the model does not explain the data: the price's errors follow a pattern"], ())
    assert old.rejects


def test_assumptions_are_values_and_then_sentences():
    notices = [fp.Notice("time-assumed", "the times have no date"), assumed("cost-assumed", "cost 2")]
    assert shown_notices(notices).assumed == "Assumed: cost 2. The times have no date."
