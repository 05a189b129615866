"""What a command prints, and the folder that it writes."""

import json
import operator
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..results import Table
from ..storage.writing import write_summary, write_table
from ..studies.ranks import Ranks
from ..support.atomic import staged
from ..support.progress import showing
from ..support.text import plain


class Report:
    """Collects a command's results, and writes them all at once at the end, from one rank."""

    def __init__(self, out: Path, no_plot: bool, quiet: bool) -> None:
        self.ranks, self.out, self._plot = Ranks(), out, not no_plot
        self._quiet = quiet or self.ranks.rank > 0
        self._context = click.get_current_context()
        self._writers: dict[str, Callable[[Path], None]] = {}
        self._drawings: list[Callable[[], dict[str, Any]]] = []
        self._warnings: list[str] = []
        self.inputs: list[str] = []
        self.parameters: dict[str, Any] = {}
        self.results: dict[str, Any] = {}
        self.closing: list[str] = []  # printed last of all
        self.warn(*self._context.meta.get("warnings", ()))

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Report":
        """Takes its own options out of the command's."""
        return cls(options.pop("out"), options.pop("no_plot"), options.pop("quiet"))

    def say(self, line: str) -> None:
        if not self._quiet:
            click.echo(plain(line))

    def warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self._warnings:
                self._warnings.append(warning)
                if not self._quiet:
                    click.echo(f"warning: {plain(warning)}", err=True)

    def file(self, name: str, write: Callable[[Path], None]) -> None:
        self._writers[name] = write

    def table(self, name: str, table: Table) -> None:
        self.file(f"{name}.csv", lambda path: write_table(path, table))

    def figures(self, draw: Callable[[], dict[str, Any]]) -> None:
        """`draw` gives figures by name. It is called only if they are wanted, and only on the rank that writes."""
        if self._plot:
            self._drawings.append(draw)

    def verification(self, found: dict[str, Any]) -> None:
        self.results["verification"] = found
        price = f", and {found['price_error']:.1e} in the price" if "price_error" in found else ""
        self.say(f"Estimated discretisation error: {found['density_error']:.1e} of the density{price}.")

    def check_folder(self) -> None:
        """Before the work, so that none is wasted."""
        with staged(self.out):
            pass

    def write(self) -> None:
        for draw in self._drawings:
            self._writers |= {f"{name}.png": figure.savefig for name, figure in draw().items()}
        sources = {Path(name).resolve() for name in self.inputs}
        if clash := next((name for name in self._writers if (self.out / name).resolve() in sources), None):
            raise InputError(f"{self.out / clash} is an input of this run and would be overwritten; give another --out")
        with staged(self.out) as scratch:
            for name, write in self._writers.items():
                (scratch / name).parent.mkdir(exist_ok=True)
                write(scratch / name)
            files = sorted(str(path.relative_to(scratch)) for path in scratch.rglob("*") if path.is_file())
            if stale := [name for name in self._earlier_files() if name not in files and (self.out / name).exists()]:
                self.warn(f"{self.out} also holds files of an earlier run: {', '.join(stale[:6])}")
            summary = {"command": self._context.command.name, "parameters": self.parameters, "results": self.results}
            write_summary(scratch / "summary.json", summary | {"warnings": self._warnings, "files": files})
        shown = dict.fromkeys(name.partition("/")[0] for name in [*files, "summary.json"])
        for line in (f"Results are in {self.out}: {', '.join(shown)}", *self.closing):
            self.say(line)

    def _earlier_files(self) -> list[str]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return [str(name) for name in json.loads((self.out / "summary.json").read_bytes())["files"]]
        return []

    @contextmanager
    def running(self, alone: bool = False) -> Iterator["Report"]:
        """All ranks must enter, or else rank 0 `alone`. The results are written if the block ends well."""
        on_first = operator.call if alone else self.ranks.first
        on_first(self.check_folder)
        with showing(None if self._quiet or not sys.stderr.isatty() else _progress_bar):
            yield self
        on_first(self.write)


def plots(module: str) -> Any:
    """Matplotlib takes as long to import as a forecast takes to compute, so it waits until a figure is wanted."""
    return import_module(f"fem_price.plots.{module}")


def _progress_bar(items: Sequence[Any], label: str) -> Iterable[Any]:
    from tqdm import tqdm

    columns, rows = shutil.get_terminal_size()  # tqdm draws nothing on a terminal that reports no size
    return tqdm(items, label, delay=0.5, leave=False, ncols=columns - 1, nrows=rows)
