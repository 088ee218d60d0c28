PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin

.PHONY: demo test lint bench setup lock

demo: setup
	$(BIN)/shakeloss demo --out out

test: setup
	$(BIN)/pytest --numprocesses $(WORKERS) --no-loadscope-reorder --durations 10

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Some of them: make bench ONLY="oscillators fields"
bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

setup: .venv/installed

.venv/installed: requirements.lock pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip sync --quiet --python $(BIN)/python --compile-bytecode requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	touch $@

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "shakeloss needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $$(grep -o '^uv==[0-9.]*' requirements.lock)

# Keeps the locked versions where it can. To move them: make lock UPGRADE=--upgrade
lock: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --generate-hashes \
		--custom-compile-command 'make lock' --group dev pyproject.toml -o requirements.lock $(UPGRADE)
