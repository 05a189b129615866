"""A TOML file of options."""

import tomllib
from pathlib import Path

from ..errors import InputError
from ..support.text import plain, quoted
from ..support.values import Options
from .source.decoding import as_utf8
from .source.files import read_bytes
from .source.unpacking import Allowance

MOST_BYTES = 2**20


def read_config(path: Path) -> Options:
    """Keys are spelled like the options, in lower case and with hyphens, whichever way the file has them."""
    text = as_utf8(read_bytes(path, Allowance(MOST_BYTES)), plain(path), None).decode().replace("\u00a0", " ")
    try:
        entries = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{plain(path)} is not valid TOML: {plain(error)}. Numbers need a point, and text straight quotes"
        ) from None
    options: Options = {}
    for key, value in entries.items():
        name = key.strip().lower().replace("_", "-")
        if isinstance(value, dict):
            raise InputError(
                f"{plain(path)}: unknown key {quoted(key)}; sections are not used, so remove its [heading]"
            )
        if name in options:
            raise InputError(f"{plain(path)} gives {quoted(name)} twice")
        options[name] = value
    return options
