"""The numerical experiments of Burger, Pietschmann and Wolfram, and two on what they leave open; a file for each."""

from .boltzmann import boltzmann
from .convergence import convergence
from .identifiability import identifiability
from .prediction import prediction
from .stability import stability

EXPERIMENTS = {
    "identifiability": identifiability,
    "stability": stability,
    "prediction": prediction,
    "boltzmann": boltzmann,
    "convergence": convergence,
}
