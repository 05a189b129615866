"""Write the reference for Python, the commands and the notices from the code. `make docs` calls this."""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import fem_price as fp
from fem_price import results
from fem_price.cli import cli
from fem_price.cli.helping import sections_of
from fem_price.estimators.control.objective import Objective
from fem_price.forms.side import Coefficients, MovingSide
from fem_price.notices import catalogue

FOLDER = Path(__file__).resolve().parents[1] / "docs/reference"
# Not made by users, and so not among the public names.
RESULTS = """Backtest Comparison Controls Field History Impact Interval MarketFit ParameterFit Posterior Profile Sweep
Verdict"""
RETURNED = {name: getattr(results, name) for name in RESULTS.split()} | {
    "Objective": Objective,
    "MovingSide": MovingSide,
    "Coefficients": Coefficients,
}
METHODS = {
    "Filter": ("fit", "update", "widen", "estimate", "forecast", "save", "load"),
    "Market": ("stationary_price", "stationary_rate"),
}
ROW = re.compile(r" {0,2}(\w\S*(?: \S+)*) {2,}(\S.*)")  # in a docstring: names, two spaces or more, their meaning

PYTHON = """The public API is the names on this page, reached as `fp.NAME` after `import fem_price as fp`, and the
form in `fem_price.forms.side`. `help(fp.NAME)` shows the same texts.

All values are frozen, and in the data's own units. Results also have `warnings`, a tuple of [notices](notices.md).
Most have the `parameters` and the `findings` of [their summary](results.md#summary)."""
COMMANDS = """The command is `fem-price`, or `python -m fem_price`. `fem-price COMMAND --help` shows the same texts.
DATA is one file or several, a folder, or `-` for standard input."""
NOTICES = """Whatever the library says beside an answer is a *notice*: a text with a stable `code` and a `level`.
A command prints the gravest, and `--verbose` prints all. `fem-price explain CODE` shows the entries below."""
LEVELS = {
    "doubt": "Each may make the answer wrong. A command prints the two gravest as warnings.",
    "assumption": "Each names something that the data cannot tell. A command prints them in the line `Assumed`.",
    "note": "Each reports a reading that is certain. A command only counts them.",
}


def table(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"| {heading} | Meaning |", "|---|---|"]
    for names, meaning in rows:
        cells = f"`{names}`", meaning.replace("*", r"\*")
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines)


def from_docstring(text: str) -> Iterator[str]:
    """Lines in two columns become a table, and an indented paragraph is a formula."""
    for paragraph in text.split("\n\n"):
        if paragraph.startswith("    "):
            yield f"```text\n{paragraph.strip()}\n```"
            continue
        prose: list[str] = []
        rows: list[tuple[str, str]] = []
        for line in re.sub(r"\n {4,}", " ", paragraph).splitlines():
            if row := ROW.fullmatch(line):
                rows.append((row[1], row[2]))
                continue
            if rows:
                yield from ("\n".join(prose), table("Name", rows))
                prose, rows = [], []
            prose.append(line)
        yield "\n".join(prose)
        if rows:
            yield table("Name", rows)


def call(name: str, function: Any) -> str:
    """Without the annotations, which name private types."""
    parameters = [it.replace(annotation=it.empty) for it in inspect.signature(function).parameters.values()]
    return f"`{name}{inspect.Signature([it for it in parameters if it.name != 'self'])}`"


def entry(name: str, value: Any) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(value) or not issubclass(value, Exception | tuple | results.Result | str):
        yield call(f"fp.{name}", value) if name in fp.__all__ else ""
    yield from from_docstring(inspect.getdoc(value) or "")
    for method in METHODS.get(name, ()):
        yield call(f"{name}.{method}", getattr(value, method))
        yield from from_docstring(inspect.getdoc(getattr(value, method)) or "")


def python() -> Iterator[str]:
    yield from ("# Python", PYTHON)
    public = {name: getattr(fp, name) for name in fp.__all__}
    classes = {name: value for name, value in public.items() if inspect.isclass(value)}
    functions = {name: value for name, value in public.items() if name not in classes}
    for title, values in (("Functions", functions), ("Classes", classes), ("Other returned values", RETURNED)):
        yield f"## {title}"
        for name, value in values.items():
            yield from entry(name, value)


def commands() -> Iterator[str]:
    yield from ("# Commands", COMMANDS)
    first_with: dict[str, str] = {}  # a table that several commands share is shown once
    for name, command in cli.commands.items():
        context = click.Context(command, info_name=name, help_option_names=[])
        yield f"## {name}"
        yield f"`fem-price {name} {' '.join(command.collect_usage_pieces(context))}`"
        yield inspect.cleandoc(command.help or "")
        for title, records in sections_of(command, context).items():
            options = table("Option", records)
            first = first_with.setdefault(options, name)
            yield from [f"**{title}**", options] if first == name else [f"**{title}:** as for [{first}](#{first})."]


def notices() -> Iterator[str]:
    yield from ("# Notices", NOTICES)
    for level, meaning in LEVELS.items():
        yield from (f"## {level.capitalize()}s", meaning)
        for code, notice in catalogue().items():
            if notice.level == level:
                text = f"{notice.meaning} {notice.why}\n\n*What to do:* {notice.advice}"
                yield from (f"### {code}", text)


def pages() -> dict[Path, str]:
    made = "<!-- Generated from the code by `make docs`. Edit the code. -->"
    return {
        FOLDER / f"{parts.__name__}.md": "\n\n".join([made, *filter(None, parts())]) + "\n"
        for parts in (python, commands, notices)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
