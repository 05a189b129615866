"""Your own file, with no idea of the model's parameters.

Usage: python examples/own_data.py FILE
"""

import sys
from pathlib import Path

import fem_price as fp

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent / "data/trades.csv"
estimate = fp.assimilate(path, method="bayes")
future, series = fp.forecast(estimate, "1h", steps=4), estimate.series

print(future)
print(fp.to_frame(future)[["time", "price", "price_low", "price_high"]])
print(fp.backtest(series, train=len(series) // 2, ahead=3, methods=["bayes"]).conclusion)
