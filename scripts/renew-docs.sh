#!/usr/bin/env bash
# Make the figures of the README and the tutorial, and the table of notices.
set -euo pipefail
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
noisy=(examples/data/series.csv --domain 80 120 --cost 2 --method bayes --truth "$out/truth/density.csv" --quiet)

fem-price simulate --initial "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))" \
  --domain 80 120 --cost 2 --diffusivity 0.5 --duration 240 --steps 120 --quiet --out "$out/truth"
fem-price forecast "${noisy[@]}" --horizon 240 --history --out "$out/good"
fem-price reconstruct "${noisy[@]}" --diffusivity 1.5 --flow-noise 0 --shift-noise 0 --out "$out/bad"
cp "$out"/good/{forecast,history}.png docs/figures
cp "$out/bad/reconstruction.png" docs/figures/misfit.png

sed -i '/^| Code/,$d' docs/notices.md
python -c 'from fem_price.notices import as_markdown; print(as_markdown())' >>docs/notices.md
