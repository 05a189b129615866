"""All that a release offered is still there. release-N.json was read off that release, and never changes."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import fem_price as fp
from fem_price.cli import cli
from fem_price.notices import catalogue

OFFERS = {release: json.loads(Path(__file__).with_name(f"release-{release}.json").read_text()) for release in (2, 3, 4)}


def offered(part):
    """The distinct entries of all releases."""
    return sorted({entry for offer in OFFERS.values() for entry in offer.get(part, {}).items()})


def by_release(part):
    return [(release, *entry) for release, offer in OFFERS.items() for entry in offer[part].items()]


@pytest.mark.parametrize(("name", "arguments"), offered("calls"))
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


@pytest.mark.parametrize(("method", "options"), offered("options"))
def test_every_option_of_an_estimator_is_still_known(market, measured, method, options):
    chosen = {"model": method} if method == "boltzmann" else {"method": method}
    for option in options.split():
        with pytest.raises(fp.InputError, match=f"{option} must"):
            fp.reconstruct(market, measured, **chosen, **{option: object()})


@pytest.mark.parametrize(("name", "flags"), offered("flags"))
def test_every_command_keeps_its_flags(name, flags):
    assert set(flags.split()) <= {flag for option in cli.commands[name].params for flag in option.opts}


@pytest.mark.parametrize(("release", "path", "names"), by_release("attributes"))
def test_every_result_keeps_its_attributes(unpickled, release, path, names):
    name, *parts = path.split(".")
    value = unpickled(name, release)
    for part in parts:
        value = getattr(value, part)
    assert [name for name in names.split() if not hasattr(value, name)] == []


def test_every_notice_keeps_its_code_and_its_level():
    assert set(offered("notices")) <= {(code, entry.level) for code, entry in catalogue().items()}
