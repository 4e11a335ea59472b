# Needs only Python 3.11 or later and make. uv is fetched into .tools when it is not installed.

PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/bin/uv)
BIN := .venv/bin
# Where Python may not write bytecode itself, every process would compile our sources again.
BYTECODE := $(BIN)/python -m compileall -q biopm service solver worker

.PHONY: run test lint install benchmark

run: | $(UV)
	$(UV) sync --locked --no-dev --inexact
	$(BYTECODE)
	exec $(BIN)/biopm serve $(ARGS)

# The kernels come first, or each test process would compile them. Many tests wait for a server, so
# three processes fill two cores.
test: install
	$(BYTECODE)
	$(BIN)/python -c "from solver.running.warm_up import warm_up; warm_up()"
	$(BIN)/pytest --numprocesses 3 --dist loadgroup $(ARGS)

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
