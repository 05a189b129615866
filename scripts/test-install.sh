#!/usr/bin/env bash
# Install the last commit outside the checkout, from a wheel built from its sdist and from a git URL, and run it.
# Both stand on the packages of the conda route. The wheel is also tried with the extra `fenics`, on Linux x86-64.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
python=$(realpath "${VENV:-.venv}")/conda/bin/python
[[ -x $python ]] || { echo "test-install: needs the conda route; give ROUTE=conda VENV=.venv-conda" >&2; exit 1; }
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

for source in "$wheel" "git+file://$project"; do
  rm -rf on-conda
  "$python" -m venv --system-site-packages on-conda
  on-conda/bin/pip install --quiet "$source"
  on-conda/bin/fem-price "${forecast[@]}" --out conda-result
done
echo "test-install: passed"
