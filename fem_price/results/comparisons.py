"""Equations, ranked by their evidence."""

from dataclasses import dataclass

import numpy as np

from ..notices import Notices
from ..support.text import counted
from .answers import Result, Table, tabled

# Kass and Raftery's scale (Bayes factors, 1995): from this lead in the log evidence, a preference has this name.
STRENGTHS = {5.0: "very strongly", 3.0: "strongly", 1.0: "mildly"}
DEPENDS = "The log evidence depends on the ranges. Making one of them ten times wider lowers it by up to 2.3."


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Equations that were fitted to the same samples, the best first.

    table       the columns of compare.csv. "parameters" counts those that were fitted
    conclusion  in words, which equation the data prefer, and how strongly
    """

    table: Table
    conclusion: str
    warnings: Notices = ()

    def headline(self) -> str:
        return f"of {counted(len(self.table['name']), 'equation')}"

    def table_lines(self) -> list[str]:
        rows, best = [], self.table["log_evidence"][0]
        for name, count, evidence, p_value, rejected in zip(*self.table.values(), strict=True):
            test = "rejected" if rejected else "none made" if np.isnan(p_value) else "not rejected"
            rows.append([name, str(count), f"{evidence:,.1f}", f"{best - evidence:,.1f}", test])
        table = tabled(rows, ("parameters", "log evidence", "behind by", "test of the market"))
        return [self.conclusion, "", *table, "", DEPENDS]


def conclusion_of(table: Table, exact: list[bool]) -> str:
    """`exact` says, for each row, whether its errors are no larger than numerical ones."""
    names, evidence, rejected = table["name"], table["log_evidence"], table["rejected"]
    if rejected.all():
        return f"The data reject all of these equations. {names[0]} is only the least wrong, and none has valid bands."
    if exact[0] and exact[1]:
        fitting = " and ".join(names[np.array(exact)])
        return f"{fitting} fit these exact data to numerical accuracy, so the evidence cannot choose. Take the simpler."
    strength = next((words for least, words in STRENGTHS.items() if evidence[0] - evidence[1] >= least), None)
    if strength is None:
        found = f"The data cannot tell {names[0]} from {names[1]}."
    else:
        found = f"The data {strength} prefer {names[0]} to {names[1] if len(names) == 2 else 'all the others'}."
    if rejected[0]:
        found += f" But they reject {names[0]}, so try other equations."
    return found
