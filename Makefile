PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench peers wheel-check

run: .venv/installed
	$(BIN)/xper

# Kernels are compiled first, or every test process and server would compile its own.
test: .venv/installed-dev
	$(BIN)/python -c "from xper_core.study.warm_up import exercise; exercise()"
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

peers: .venv-peers/installed
	.venv-peers/bin/python -m benchmarks $(or $(ONLY),peers counterfactuals views)

.venv-peers/installed: requirements.txt benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install -q -r requirements.txt -r benchmarks/peers.txt
	touch $@

wheel-check: .venv/installed-dev
	$(BIN)/pytest -q -m wheel

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q --no-compile -r requirements.txt -e '.[dev]'
	touch $@
