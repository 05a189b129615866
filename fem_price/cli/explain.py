"""`fem-price explain`."""

import textwrap
from difflib import get_close_matches

import click

from ..errors import InputError
from ..notices import catalogue
from ..support.text import quoted
from .terminal import echo

WIDTH = 100


@click.command("explain", epilog="Example: fem-price explain density-vague")
@click.argument("code", required=False)
def command(code: str | None) -> None:
    """Say what the notice CODE means, or list them all."""
    entries = catalogue()
    if code is None:
        for name, entry in entries.items():
            echo(f"{name:<24}{entry.level:<12}{entry.meaning}")
        return
    code = code.strip("[] ").lower()
    if code not in entries:
        near = "".join(f" Did you mean {name}?" for name in get_close_matches(code, entries, 1))
        raise InputError(f"there is no notice {quoted(code)}; fem-price explain lists them.{near}")
    entry = entries[code]
    echo(f"{code} ({entry.level})")
    for heading, text in (
        ("What it means", entry.meaning),
        ("Why it matters", entry.why),
        ("What to do", entry.advice),
    ):
        echo("\n" + textwrap.fill(f"{heading}: {text}", WIDTH, break_on_hyphens=False))
