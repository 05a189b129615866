#!/usr/bin/env bash
# Write the pages and the figures of docs/ that come from the code.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
export OMP_NUM_THREADS=1
python scripts/reference_pages.py
python scripts/demo_pages.py

# The other figures are those of the tutorial's own commands, and the paper's first.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
ln -s "$project/examples" .
sed -n '/^```sh$/,/^```$/{/^```/!p;}' "$project/docs/tutorial.md" >tutorial.sh
echo "fem-price paper identifiability --out out/paper" >>tutorial.sh
bash -e tutorial.sh >log 2>&1 || { cat log >&2; exit 1; }
cp out/noisy/forecast.png out/exact/history.png out/paper/identifiability/monotone.png "$project/docs/figures"
cp out/wrong/reconstruction.png "$project/docs/figures/misfit.png"
