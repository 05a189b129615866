"""Opening a folder of format 1, as release 0.1.0 wrote it, as if it were of the present format. No file is changed."""

from copy import deepcopy
from pathlib import Path

import numpy as np

from ..notices import Notice
from ..support.arrays import Array
from ..support.clock import Clock, from_iso
from ..support.values import Json
from .archives import SIDES
from .stored import Stored

_KINDS = {"simulate": "simulation", "reconstruct": "estimate"}  # the other kinds have their commands' names
NO_BANDS = "the folder is of format 1, which kept no posterior, so a new forecast has no bands; reconstruct again"
NO_TIME = "the folder is of format 1, which did not keep the time of this estimate, so times count from 0 at it"
NO_FRAMES = "the folder is of format 1, which kept the frames only for ParaView, in fields.xdmf; they are not loaded"


class Format1(Stored):
    def path(self, name: str) -> Path:
        """It had no checksums."""
        return self.folder / name

    def arrays(self, name: str) -> dict[str, Array]:
        """Its only archive was controls.npz. The summary had one misfit for both sides, and their stop reasons."""
        arrays, results = super().arrays(name), self.summary["results"]
        reasons = results["stop_reason"].split(" and ")
        for side, reason in zip(SIDES, (reasons[0], reasons[-1]), strict=True):
            arrays |= {f"{side}_stop_reason": np.array(reason), f"{side}_misfit": np.array(results["misfit"])}
        return arrays


def migrated(folder: Path, summary: Json) -> Stored:
    stored = Format1(folder, summary := deepcopy(summary))
    results, warnings, lacks = summary["results"], summary["warnings"], []
    summary["kind"] = _KINDS.get(summary["command"], summary["command"])
    if summary["kind"] == "forecast":
        results["forecast"]["warnings"] = [text for text in warnings if text.startswith("the forecast stops")]
    if summary["kind"] in ("estimate", "forecast"):
        when = _last_measurement(stored)
        results["time"], results["clock"] = when or (0.0, "plain")
        results["informed"], results["intervals"] = None, results.get("intervals", {})
        if summary["parameters"]["method"] == "bayes":
            lacks.append(NO_BANDS)
        if when is None:
            lacks.append(NO_TIME)
    if stored.has("fields.xdmf"):
        lacks.append(NO_FRAMES)
    warnings += lacks
    summary["notices"] = [Notice("format-older", text).record for text in lacks]
    return stored


def _last_measurement(stored: Stored) -> tuple[float, Clock] | None:
    unit = stored.summary["parameters"]["time_unit"]
    if stored.has("forecast.csv"):
        first = stored.cells("forecast.csv")["time"][0]
        if "T" not in first:
            return float(first), "plain"
        return float(from_iso([first])[0]), "utc" if first.endswith("Z") else "local"
    if stored.has("controls.npz"):  # whether dates had a zone was not kept
        clock: Clock = "plain" if unit == "plain numbers" else "utc" if unit.startswith("epoch") else "local"
        return float(stored.arrays("controls.npz")["time"][-1]), clock
    return None
