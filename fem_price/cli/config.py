"""`--config`: a file's entries become the defaults of a command's options."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..support.text import with_suggestion


def load_config(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    """One file may serve several commands, so an option of another command is passed over, with a warning."""
    if path is None:
        return
    from ..reading import read_config

    entries, own = read_config(path), _options(context.command)
    known = {name for command in context.find_root().command.commands.values() for name in _options(command)}  # type: ignore[attr-defined]
    problems = [f"unknown key {with_suggestion(name, known)}" for name in entries if name not in known]
    defaults = {}
    for name in [name for name in entries if name in own]:
        option, value = own[name], _as_typed(entries[name])
        value = [value] if option.multiple and not isinstance(value, list) else value
        try:
            if option.nargs == 2 and not isinstance(value, list):
                raise click.BadParameter("it must be a pair, as in [0, 1]")
            if isinstance(value, list) and option.nargs == 1 and not option.multiple and option.type.name != "list":
                raise click.BadParameter("it must be one value, not a list")
            option.type_cast_value(context, value)
        except click.BadParameter as error:
            problems.append(f"{name}: {error.message.rstrip('.')}")
        defaults[str(option.name)] = value
    if problems:
        raise InputError(f"{path}: {'; '.join(problems)}")
    context.default_map = defaults
    if passed := [name for name in entries if name not in own]:
        context.meta["unused"] = f"{context.command.name} does not use {', '.join(passed)} from {path}"


def _options(command: click.Command) -> dict[str, click.Option]:
    options = [param for param in command.params if isinstance(param, click.Option) and param.expose_value]
    return {flag.removeprefix("--"): option for option in options for flag in option.opts}


def _as_typed(value: Any) -> Any:
    """As text, so that it is checked as on the command line: steps = 2.5 is an error, not 2."""
    if isinstance(value, dict):
        return [f"{name}={item}" for name, item in value.items()]
    return [str(item) for item in value] if isinstance(value, list) else str(value)
