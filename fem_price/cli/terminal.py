"""Printing. A reader that has gone, as in `| head`, does not stop the work."""

import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import click

from ..support.text import plain

BAR_DELAY = 0.5  # seconds: shorter work needs no bar


def echo(line: str, err: bool = False) -> None:
    try:
        click.echo(line, err=err)
    except BrokenPipeError:
        # From here on the stream leads nowhere, so that the flush at exit does not fail too.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, (sys.stderr if err else sys.stdout).fileno())
        os.close(nowhere)


def usage_message(error: click.UsageError) -> str:
    return f"{plain(error.format_message())} See {error.ctx.command_path if error.ctx else 'fem-price'} --help."


def progress_bar(items: Sequence[Any], label: str) -> Iterable[Any]:
    from tqdm import tqdm

    columns, rows = shutil.get_terminal_size()  # tqdm draws nothing on a terminal that reports no size
    return tqdm(items, label, delay=BAR_DELAY, leave=False, ncols=columns - 1, nrows=rows)
