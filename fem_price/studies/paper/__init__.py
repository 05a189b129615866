"""The numerical experiments of Burger, Pietschmann and Wolfram, one short file each."""

from .identifiability import identifiability
from .prediction import prediction
from .stability import stability

EXPERIMENTS = {"identifiability": identifiability, "stability": stability, "prediction": prediction}
