"""An order's effect on the price, beside its cost against its duration."""

from ..results import Impact
from ..support.durations import format_duration
from ..support.text import written
from .style import BLUE, GREY, INK, VERMILION, Figure, label_time, new_figure, on_clock


def impact_figure(result: Impact) -> Figure:
    clock, (quantity, over) = result.estimate.clock, (result.parameters[name] for name in ("quantity", "over"))
    figure, axes = new_figure([["path", "cost"]], (11, 4.6), width_ratios=[1.3, 1])
    if "traded" in result.parameters:
        figure.suptitle(f"Impact {result.headline()}")
    else:
        side = "Buying" if quantity > 0 else "Selling"
        figure.suptitle(f"{side} {written(abs(quantity))} over {format_duration(over, clock)}")
    path, cost, time, without = axes["path"], axes["cost"], on_clock(result.time, clock), result.price - result.impact
    end = on_clock(result.time.clip(max=result.time[0] + over), clock)[-1]
    path.axvspan(time[0], end, color=GREY, alpha=0.12, linewidth=0, label="the order trades")
    path.plot(time, result.price, color=VERMILION, linewidth=2, label="with the order")
    if result.impact_low is not None and result.impact_high is not None:
        band = without + result.impact_low, without + result.impact_high
        path.fill_between(time, *band, color=VERMILION, alpha=0.25, linewidth=0, label="90% band of the difference")
    path.plot(time, without, color=INK, linestyle="--", linewidth=1.2, label="without it")
    path.set_ylabel("forecast price")
    label_time(path, clock)
    path.legend()

    table = result.costs
    if "cost_low" in table:
        band = table["cost_low"], table["cost_high"]
        cost.fill_between(table["duration"], *band, color=BLUE, alpha=0.2, linewidth=0, label="90% band")
    cost.plot(table["duration"], table["cost"], "o-", color=BLUE, label="cost")
    cost.axvline(over, color=GREY, linestyle=":", label="this order")
    cost.set(xscale="log", xlabel="duration of the order", ylabel="cost of execution, price × quantity", ylim=(0, None))
    cost.set_xticks(table["duration"], [format_duration(duration, clock, 3) for duration in table["duration"]])
    cost.minorticks_off()
    cost.legend()
    return figure
