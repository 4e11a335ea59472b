# Needs only Python 3.11 or later and make. uv is fetched into .tools when it is not installed.

PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/bin/uv)
BIN := .venv/bin

.PHONY: run test lint install benchmark

run: | $(UV)
	$(UV) sync --locked --no-dev --inexact
	exec $(BIN)/biopm serve $(ARGS)

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: install
	$(BIN)/python -m benchmarks $(ARGS)

install: | $(UV)
	$(UV) sync --locked

.tools/bin/uv:
	$(PYTHON) -m venv .tools && .tools/bin/pip install --quiet uv \
		|| $(PYTHON) -m pip install --quiet --target .tools --upgrade uv
