PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, which would each compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo network-demo test lint system lock

# On a terminal it runs until Ctrl-C. Elsewhere no one is there to stop it, so it plays the scene once.
demo: .venv/ready
	@$(BIN)/guardband demo $$([ -t 1 ] || echo --duration 25) $(ARGS)

network-demo: .venv/dev-ready
	$(BIN)/python -m tests.support.network_demo $(ARGS)

# Tests that are paced by the clock get the machine to themselves.
test: .venv/dev-ready system
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not realtime"
	$(BIN)/pytest -q -m realtime

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

system:
	@sh tests/install-system-packages.sh

lock:
	uv pip compile -q --no-header --no-annotate --universal --python-version 3.11 --all-extras pyproject.toml -o requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/ready: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install -q -c requirements.lock -e .
	touch $@

.venv/dev-ready: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install -q --no-deps -r requirements.lock -e .
	touch $@ .venv/ready
