"""The names of a weak form's terms. Each holds a UFL form or its assembled matrix."""

from typing import Generic, NamedTuple, TypeVar

Term = TypeVar("Term")


class HeatTerms(NamedTuple, Generic[Term]):
    """On the fixed domain:  d/dt mass + diffusion = 0."""

    mass: Term
    diffusion: Term
