#!/usr/bin/env bash
# Install the last commit outside the checkout, from a wheel built from its sdist and from a git URL, and run it.
# Needs Linux on x86-64 and a .venv of Python 3.12 or later, as the extra `fenics` does.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
python=$(realpath "${VENV:-.venv}")/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
data=$project/examples/data
forecast=(forecast "$data/series.csv" --config "$data/market.toml" --horizon 240)
echo 'raise SystemExit("a module of the user shadowed ours")' | tee forms.py >meshes.py

"$python" -m venv from-wheel
git clone --quiet "$project" clone
from-wheel/bin/pip install --quiet build
from-wheel/bin/python -m build --outdir dist clone >/dev/null
wheel=$(echo dist/*.whl)

from-wheel/bin/pip install --quiet "$wheel"
from-wheel/bin/fem-price --help >/dev/null
if from-wheel/bin/fem-price "${forecast[@]}" 2>message; then exit 1; fi
grep 'DOLFINx is needed' message
from-wheel/bin/pip install --quiet "${wheel}[fenics]"
from-wheel/bin/python -m fem_price "${forecast[@]}" --out wheel-result

"$python" -m venv from-git
from-git/bin/pip install --quiet "fem-price[fenics] @ git+file://$project"
from-git/bin/fem-price "${forecast[@]}" --out git-result
cmp wheel-result/forecast.csv git-result/forecast.csv
echo "test-install: passed"
