"""The start of a command that computes. Under mpirun all ranks go on together, or none does."""

import sys
from importlib import import_module
from typing import Any

import click

from ..errors import FemPriceError, InputError
from ..support.text import plain
from .helping import Sectioned
from .terminal import echo, usage_message


class Computing(Sectioned):
    """A rank that cannot start, perhaps for a file that only its machine lacks, tells the others, who would wait."""

    def make_context(self, *arguments: Any, **keywords: Any) -> click.Context:
        try:
            context = super().make_context(*arguments, **keywords)  # --help ends here, before MPI is touched
        except click.UsageError as error:
            _roll_call(InputError(usage_message(error)))
            raise
        except FemPriceError as error:
            _roll_call(error)
            raise
        if not context.resilient_parsing:
            _roll_call(None)
        return context


def _roll_call(failure: FemPriceError | None) -> None:
    from ..studies.ranks import Ranks

    try:
        ranks = Ranks()  # before DOLFINx starts MPI
    except FemPriceError as error:  # these processes cannot agree on who speaks, and the first to end stops the rest
        reason = failure or error
        echo(f"error: {plain(reason)}", err=True)
        sys.exit(2 if isinstance(reason, InputError) else 1)

    def answer() -> None:
        if failure:
            raise failure
        import_module("fem_price.fem.backend")

    ranks.each(answer)
