"""A TOML file of options."""

import tomllib
from collections.abc import Collection
from pathlib import Path

from ..errors import InputError
from ..support.text import plain, quoted
from ..support.values import Options
from .source.decoding import as_utf8
from .source.files import read_bytes
from .source.unpacking import Allowance

MOST_BYTES = 2**20
PARAMETER = "parameter"


def read_config(path: Path, sections: Collection[str] = ()) -> Options:
    """Keys are spelled like the options, in lower case and with hyphens, whichever way the file has them.

    `sections` are the tables that it may hold beside [parameter], whose keys are names and stay as they are.
    """
    text = as_utf8(read_bytes(path, Allowance(MOST_BYTES)), plain(path), None).decode().replace("\u00a0", " ")
    try:
        entries = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{plain(path)} is not valid TOML: {plain(error)}. Numbers need a point, and text straight quotes"
        ) from None
    return _spelled(entries, plain(path), sections)


def _spelled(entries: Options, source: str, sections: Collection[str]) -> Options:
    options: Options = {}
    for key, value in entries.items():
        name = key.strip().lower().replace("_", "-")
        if isinstance(value, dict) and name not in (*sections, PARAMETER):
            known = " and ".join(f"[{section}]" for section in (*sections, PARAMETER))
            raise InputError(
                f"{source}: unknown key {quoted(key)}; only {known} may be a section, so remove its [heading]"
            )
        if name in options:
            raise InputError(f"{source} gives {quoted(name)} twice")
        options[name] = _spelled(value, source, ()) if isinstance(value, dict) and name in sections else value
    return options
