"""The adjoint Φ or the dual G over time and price, above the control that belongs to it."""

import numpy as np

from ..results import Field
from .style import BLUE, INK, Figure, new_figure

MOST_SHOWN = 3  # basis functions
SATURATED = 0.995  # the quantile of |values| that gets the darkest hue


def field_figure(field: Field) -> Figure:
    rows = np.unique(np.linspace(0, len(field.values) - 1, MOST_SHOWN).round().astype(int)).tolist()
    mosaic = [[f"{part} {row}" for row in rows] for part in ("field", "control")]
    figure, axes = new_figure(mosaic, (2.5 + 3.8 * len(rows), 6), height_ratios=[2.2, 1], sharex=True)
    figure.suptitle(f"The {'adjoint' if field.name == 'Φ' else 'dual'} {field.name}, and the control u")
    time = np.broadcast_to(field.time[:, None], field.x.shape)
    for row in rows:
        above, below, values = axes[f"field {row}"], axes[f"control {row}"], field.values[row]
        most = np.quantile(abs(values), SATURATED) or 1.0
        hues = {"cmap": "RdBu", "vmin": -most, "vmax": most}
        figure.colorbar(above.pcolormesh(time, field.x, values, shading="gouraud", rasterized=True, **hues), ax=above)
        above.plot(field.time, field.price, color=INK, linewidth=1.3)
        above.set(ylabel="price", title=f"basis function {row}" if len(field.values) > 1 else None)
        above.grid(False)
        below.plot(field.time[1:], field.controls[row], color=BLUE)
        below.set(xlabel="time", ylabel="u")
    return figure
