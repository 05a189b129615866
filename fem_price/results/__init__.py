"""What the library returns. Pickles of release 0.2 look for each class here."""

from ..support.arrays import Z90 as Z90
from .answers import Interval as Interval
from .answers import Result as Result
from .answers import Table as Table
from .comparisons import Comparison as Comparison
from .controls import Controls as Controls
from .controls import Field as Field
from .controls import SideControls as SideControls
from .estimates import Estimate as Estimate
from .estimates import History as History
from .estimates import MarketFit as MarketFit
from .estimates import Posterior as Posterior
from .fits import ParameterFit as ParameterFit
from .profiles import Profile as Profile
from .runs import Forecast as Forecast
from .runs import Frame as Frame
from .runs import Impact as Impact
from .runs import Simulation as Simulation
from .studies import Backtest as Backtest
from .studies import Experiment as Experiment
from .studies import Sweep as Sweep
from .studies import Twin as Twin
from .verdicts import Verdict as Verdict
