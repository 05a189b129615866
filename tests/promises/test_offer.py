"""All that release 2 offered is still there. release-2.json was read off that release, and never changes."""

import inspect
import json
import shutil
from operator import attrgetter
from pathlib import Path

import pytest

import fem_price as fp
from fem_price.cli import cli

OFFER = json.loads(Path(__file__).with_name("release-2.json").read_text())


@pytest.mark.parametrize(("name", "arguments"), OFFER["calls"].items())
def test_every_call_that_worked_still_binds(name, arguments):
    """In the file, * marks a keyword and = an argument with a default."""
    call, arguments = attrgetter(name)(fp), arguments.split()
    if not arguments:
        assert issubclass(call, fp.FemPriceError)
        return
    signature = inspect.signature(call)
    in_order = [word.strip("=") for word in arguments if not word.startswith("*")]
    assert list(signature.parameters)[: len(in_order)] == in_order
    keywords = [word.strip("*=") for word in arguments if word.startswith("*") and not word.startswith("**")]
    assert set(keywords) <= set(signature.parameters)
    signature.bind(*in_order, **dict.fromkeys(keywords))
    signature.bind(**{word.strip("*"): None for word in arguments if word[-1] != "=" and word[:2] != "**"})


@pytest.mark.parametrize(("method", "options"), OFFER["options"].items())
def test_every_option_of_an_estimator_is_still_known(market, measured, method, options):
    chosen = {"model": method} if method == "boltzmann" else {"method": method}
    for option in options.split():
        with pytest.raises(fp.InputError, match=f"{option} must"):
            fp.reconstruct(market, measured, **chosen, **{option: object()})


@pytest.mark.parametrize(("name", "flags"), OFFER["flags"].items())
def test_every_command_keeps_its_flags(name, flags):
    assert set(flags.split()) <= {flag for option in cli.commands[name].params for flag in option.opts}


@pytest.mark.parametrize(("path", "names"), OFFER["attributes"].items())
def test_every_result_keeps_its_attributes(unpickled, path, names):
    name, *parts = path.split(".")
    value = unpickled(name)
    for part in parts:
        value = getattr(value, part)
    assert [name for name in names.split() if not hasattr(value, name)] == []


def keys(entries, prefix=""):
    for key, entry in entries.items():
        yield prefix + key
        if isinstance(entry, dict):
            yield from keys(entry, f"{prefix}{key}.")


@pytest.mark.parametrize(("name", "words"), OFFER["runs"].items())
def test_every_summary_keeps_its_keys_and_every_table_its_columns(command, stored, tmp_path, monkeypatch, name, words):
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "inputs"))
    done = command(*words.split(), "--no-plot", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert set(OFFER["summaries"][name].split()) - set(keys(summary)) == set()
    for table in (stored / name).rglob("*.csv"):
        old, new = (
            path.read_text().partition("\n")[0] for path in (table, tmp_path / "out" / table.relative_to(stored / name))
        )
        assert new.startswith(old)
