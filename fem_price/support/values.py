"""What all values that users hold share: how they are copied and pickled."""

import copy
from dataclasses import fields, is_dataclass
from typing import Any, Self

import numpy as np

from .arrays import Array
from .pickling import pickled

Json = dict[str, Any]  # entries of summary.json. They are a record for the user, and the library acts on typed values
Options = dict[str, Any]  # a call's keywords, on their way to the typed settings that check them


class Value:
    """A pickle holds its kind, a version and its fields; see storage/pickles.py. No copy shares anything with it."""

    def kept(self) -> dict[str, Any]:
        """The arguments from which it is made again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __reduce_ex__(self, protocol: Any) -> Any:
        if not type(self).__module__.startswith("fem_price."):  # a user's subclass
            return super().__reduce_ex__(protocol)
        return pickled(type(self).__name__, self.kept())

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.2 pickled attributes. Fields that came later get their defaults."""
        vars(self).update(state)
        if is_dataclass(self):
            type(self).__init__(self, **{it.name: state[it.name] for it in fields(self) if it.name in state})

    def __copy__(self) -> Self:
        return copy.deepcopy(self)


def extent(values: Array) -> str:
    known = values[~np.isnan(values)]
    return f"{known.min():.6g} to {known.max():.6g}" if known.size else "not measured"
