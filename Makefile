# Needs only Python 3.11 or later and make. uv is fetched into .tools when it is not installed.

PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/bin/uv)
BIN := .venv/bin
# Where Python may not write bytecode itself, every process would compile our sources again.
BYTECODE = $(BIN)/python -m compileall -q biopm service solver worker

# Many tests wait for a server, so three processes fill two cores. The kernels come first, or each
# process would compile them.
TEST = $(BYTECODE) && $(BIN)/python -c "from solver.running.warm_up import warm_up; warm_up()" \
	&& $(BIN)/pytest --numprocesses 3 --dist loadgroup

.PHONY: run test test-quick test-oldest lint hooks install benchmark

run: | $(UV)
	$(UV) sync --locked --no-dev --inexact
	$(BYTECODE)
	exec $(BIN)/biopm serve $(ARGS)

test: install
	$(TEST) $(ARGS)

test-quick: install
	$(TEST) --numprocesses 2 @tests/quick.txt $(ARGS)

# The test tools may not raise any version that the first install chose.
test-oldest: BIN := .venv-oldest/bin
test-oldest: | $(UV)
	$(UV) venv --quiet --clear --python $(PYTHON) .venv-oldest
	$(UV) pip install --quiet --python $(BIN)/python --resolution lowest-direct --editable '.[frames]'
	$(UV) pip freeze --quiet --python $(BIN)/python --exclude-editable > .venv-oldest/oldest.txt
	$(UV) pip install --quiet --python $(BIN)/python --constraints .venv-oldest/oldest.txt --group quick
	$(TEST) --numprocesses 2 @tests/quick.txt $(ARGS)

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

hooks: install
	$(BIN)/pre-commit install

benchmark: install
	$(BIN)/python -m benchmarks $(ARGS)

install: | $(UV)
	$(UV) sync --locked

.tools/bin/uv:
	$(PYTHON) -m venv .tools && .tools/bin/pip install --quiet uv \
		|| $(PYTHON) -m pip install --quiet --target .tools --upgrade uv
