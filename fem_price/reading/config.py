"""A TOML file of options."""

import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..support.text import plain, quoted
from .source.files import read_text

MOST_BYTES = 2**20


def read_config(path: Path) -> dict[str, Any]:
    """Keys are spelled like the options, in lower case and with hyphens, whichever way the file has them."""
    text = read_text(path, MOST_BYTES).decode().replace("\u00a0", " ")
    try:
        entries = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {plain(error)}. Numbers need a decimal point, and text needs straight quotes"
        ) from None
    options: dict[str, Any] = {}
    for key, value in entries.items():
        name = key.strip().lower().replace("_", "-")
        if isinstance(value, dict):
            raise InputError(f"{path}: unknown key {quoted(key)}; sections are not used, so remove its [heading]")
        if name in options:
            raise InputError(f"{path} gives {quoted(name)} twice")
        options[name] = value
    return options
