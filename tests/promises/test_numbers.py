"""The numbers of whole runs. They change only with a correction or a deleted rule, whose commit gives the reason."""

import json
import shutil

import pytest

MARKET = "--domain 80 120 --cost 2"
RUNS = {
    "control": f"forecast series.csv {MARKET} --diffusivity 0.5 --horizon 240",
    "control-fitted": f"forecast series.csv {MARKET} --horizon 240",
    "bayes": f"forecast series.csv {MARKET} --horizon 240 --method bayes",
    "tape": "forecast trades.csv --horizon 1h --method bayes",
    "impact": "impact signed.csv --bin 2min --domain 80 120 --quantity 100 --over 30min",
    "overlap": "forecast overlap-simulation/series.csv --domain -0.5 0.5 --cost 0.1 --diffusivity 1 --model boltzmann "
    "--horizon 0.02 --modes 8",
    "backtest": "backtest trades.csv --bin 5min --train 30 --ahead 2 --stride 4",
}
KEPT = {"price", "buyers", "vendors", "rate", "spread", "price_low", "price_high", "value", "low", "high", "rmse"}
STACKS = 1e-3  # a search for the likeliest noise can end a little apart with another BLAS


def numbers(entries, prefix=""):
    for key, entry in entries.items():
        if isinstance(entry, dict):
            yield from numbers(entry, f"{prefix}{key}.")
        elif key in KEPT and entry is not None:
            yield prefix + key, entry


@pytest.mark.parametrize("name", RUNS)
def test_a_whole_run_gives_the_numbers_that_it_gave(command, stored, as_before, tmp_path, monkeypatch, name):
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "inputs"))
    assert command(*RUNS[name].split(), "--no-plot", "--out", "out").returncode == 0
    results = json.loads((tmp_path / "inputs/out/summary.json").read_text())["results"]
    as_before(f"run-{name}", dict(numbers(results)), STACKS)
