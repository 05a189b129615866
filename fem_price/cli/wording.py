"""The lines around a command's answer, from the entries of its summary."""

from ..results import Estimate, Result
from ..support.durations import format_duration
from ..support.values import Json

_ROWS = {"series": "samples", "trades": "trades", "bars": "bars", "book": "snapshots"}
_SHOWN_ELSEWHERE = {"forecast", "impact", "scores", "conclusion", "intervals", "innovations", "verification", "clock"}


def source_line(parameters: Json, result: Result) -> str:
    """What was read, and what was done with it."""
    estimate = getattr(result, "estimate", result)
    if not isinstance(estimate, Estimate) or "rows" not in parameters:
        return f"{type(result).__name__} {result.headline()}"
    line = f"{parameters['rows']:,} {_ROWS[parameters['kind']]}"
    if parameters["bin"]:
        line += f" in {parameters['all_samples']:,} bins of {format_duration(parameters['bin'], estimate.clock)}"
    if parameters["samples"] < parameters["all_samples"]:
        line += f", the last {parameters['samples']:,} used"
    line += f", by the method {estimate.method}"
    return line if estimate.history is None else f"{line}, with the history at {len(estimate.history.time):,} times"


def verification_lines(results: Json) -> list[str]:
    if (found := results.get("verification")) is None:
        return []
    price = f", and {found['price_error']:.1e} in the price" if "price_error" in found else ""
    lines = [f"Estimated discretisation error: {found['density_error']:.1e} of the density{price}."]
    name, moved = max((found.get("held_fixed") or {"": 0.0}).items(), key=lambda item: item[1])
    if moved > found["density_error"]:
        lines.append(f"The {name}, which this check holds fixed, matters more: {moved:.1e}.")
    return lines


def details(results: Json) -> list[str]:
    """For --verbose."""
    shown = {name: value for name, value in results.items() if name not in _SHOWN_ELSEWHERE and value is not None}
    return [f"{name.replace('_', ' ')}: {_written(value)}" for name, value in shown.items()]


def _written(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_written(item)}" for name, item in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(_written, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
