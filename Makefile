PYTHON ?= python3
BIN := .venv/bin
SERVERS ?= local
WORKERS ?= 2
FAULTS ?= 200
SEEDS ?= 10000
export SERVERS
# The tests start hundreds of interpreters, which would each compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test slow lowest lint chaos simulation bench descriptions pins

demo: .venv/local-installed
	$(BIN)/gridsettle demo

quick: .venv/dev-installed
	$(BIN)/pytest -q -n $(WORKERS) -m "not slow and not servers and not browser and not needs_shared" $(TESTS)

test: .venv/dev-installed
	.ci/system-packages
	$(BIN)/pytest -n $(WORKERS) -m "not slow" $(TESTS)

slow: .venv/dev-installed
	.ci/system-packages --slow
	$(BIN)/pytest -n $(WORKERS) -m slow $(TESTS)

lowest: .venv/dev-installed
	.ci/system-packages
	.ci/lowest-versions -n $(WORKERS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

chaos: .venv/dev-installed
	$(BIN)/python -m tests.faults.chaos --faults $(FAULTS)

simulation: .venv/dev-installed
	SIMULATION_SEEDS=$(SEEDS) $(BIN)/pytest -q --timeout 0 tests/shared/runtime/test_crashes.py

bench: .venv/dev-installed
	$(BIN)/python -m benchmarks

descriptions: .venv/dev-installed
	$(BIN)/python -m deploy.generate

pins: .venv/dev-installed
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/local-installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Gridsettle in .venv"
	$(BIN)/pip install --quiet -c constraints.txt -e ".[local]"
	@touch $@

.venv/dev-installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Gridsettle and its test tools in .venv"
	$(BIN)/pip install --quiet -c constraints.txt -e ".[local,dev]"
	@touch $@ .venv/local-installed
