PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test check oldest lint bench verdicts peers pictures wheel-check

# Two test processes share the cores. Libraries' own threads would only spin while they wait for one,
# and without cached bytecode each server and child process would compile its imports anew.
TESTING := env -u PYTHONDONTWRITEBYTECODE OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# Kernels are compiled first, or every test process and server would compile its own.
define run-tests
$(TESTING) $(1)/xper prepare
$(TESTING) $(1)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder
endef

run: .venv/installed
	$(BIN)/xper

test: .venv/installed-dev
	$(call run-tests,$(BIN))

check: lint
	$(call run-tests,$(BIN)) -m "not slow and not wheel"

oldest: .venv-oldest/installed
	$(call run-tests,.venv-oldest/bin)

.venv-oldest/installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) .ci/oldest.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/pip install -q --no-compile -c .venv-oldest/constraints.txt -e '.[dev]'
	touch $@

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

verdicts: .venv/installed-dev
	$(BIN)/python -m benchmarks.verdicts $(ONLY)

peers: .venv-peers/installed
	.venv-peers/bin/python -m benchmarks $(or $(ONLY),peers shap counterfactuals views scorecard fairer)

.venv-peers/installed: requirements.txt benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install -q -r requirements.txt -r benchmarks/peers.txt
	touch $@

pictures: .venv/installed-dev
	$(BIN)/python -m docs.pictures

wheel-check: .venv/installed-dev
	$(TESTING) $(BIN)/pytest -q -m wheel

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | .venv/bin/pip
	$(BIN)/pip install -q -r requirements.txt -e .
	$(BIN)/xper prepare
	touch $@

.venv/installed-dev: requirements.txt pyproject.toml | .venv/bin/pip
	$(BIN)/pip install -q --no-compile -r requirements.txt -e '.[dev]'
	touch $@ .venv/installed
