VENV ?= .venv
export VENV
BIN := $(abspath $(VENV))/bin
READY := $(VENV)/.ready

# For test-quick: the tests that need few fits and few new processes, less the slowest among them.
QUICK := $(addprefix tests/,estimators/bayes estimators/book estimators/control fem inference models notices reading \
	results storage support promises/test_stored.py promises/test_stored_2.py test_equations.py test_values.py)
SLOW := test_general.py or test_tracking.py or test_sampling.py or for_a_debugger

.PHONY: run setup test test-quick lint bench docs test-image test-install test-hosts

run: $(READY)
	$(BIN)/fem-price forecast examples/data/series.csv --config examples/data/market.toml --horizon 240 --out out/example

setup: $(READY)

test: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal

test-quick: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal $(QUICK) -k "not ($(SLOW))"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)-bench
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(READY)
	PATH="$(BIN):$$PATH" bash scripts/renew-docs.sh
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site

test-image:
	bash docker/test-image.sh

test-install: $(READY)
	bash scripts/test-install.sh

test-hosts: $(READY)
	bash scripts/test-hosts.sh

$(READY): pyproject.toml constraints.txt constraints-tools.txt environment.yml scripts/setup.sh
	@bash scripts/setup.sh
	@touch $@

$(READY)-bench: $(READY)
	@EXTRAS=bench bash scripts/setup.sh
	@touch $@
