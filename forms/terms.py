"""The names of a weak form's terms. Each holds a UFL form, its assembled matrix, or its factor at each time step."""

from typing import Generic, NamedTuple, TypeVar

Term = TypeVar("Term")


class HeatTerms(NamedTuple, Generic[Term]):
    """On the fixed domain:  d/dt mass + diffusion = 0."""

    mass: Term
    diffusion: Term


class SideTerms(NamedTuple, Generic[Term]):
    """On one side of the price, whose width is w(t). A term is named after its factor."""

    times_width: Term  # w, and the time derivative
    over_width: Term  # 1/w
    times_growth: Term  # w′
