# `make` runs the experiment, `make report` reports on the results so far, `make test` checks the
# code. ARGS goes to Snakemake: make ARGS="--configfile config/full.yaml"
PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin

.PHONY: all report test pin

all: .venv/installed
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

report: .venv/installed
	$(BIN)/snakemake partial --force --cores 1 $(ARGS)

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python workflow/scripts/compile.py
	$(BIN)/pytest --numprocesses 2 --dist loadfile

pin: .venv/installed
	$(BIN)/uv pip compile pyproject.toml --extra dev --extra slurm --universal --quiet \
		--python-version 3.11 --no-header --no-annotate --output-file constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e ".[dev]"
	@tests/install_browser.sh
	touch $@
