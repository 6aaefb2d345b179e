PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard gwsat/kernels/*.cpp gwsat/kernels/*/*.[ch]pp)
# Modules are compiled as they are first used. Without a cache, every test process would do it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick sequences veripb proofs lint package oldest portability format clean

demo: .venv/installed
	$(BIN)/gwsat solve cnf_examples/max2sat.cnf --time-limit 2

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

quick: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

sequences: .venv/installed
	$(BIN)/python -m scripts.checks.sequences $(ARGS)

# The checker is a development tool: nothing else needs it, or Rust.
veripb:
	cargo install --quiet --root build/veripb --version '^3' veripb

proofs: .venv/installed
	$(BIN)/python -m scripts.checks.veripb $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@$(BIN)/clang-format --dry-run --Werror $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports

package:
	$(PYTHON) scripts/checks/package.py wheel

oldest:
	$(PYTHON) scripts/checks/oldest.py

portability:
	$(PYTHON) scripts/checks/portability.py $(ARGS)

format: .venv/installed
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	@$(BIN)/clang-format -i $(KERNELS)

clean:
	rm -rf .venv build

# An editable install: Python edits apply at once, and a changed kernel is compiled again.
.venv/installed: pyproject.toml CMakeLists.txt $(KERNELS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@
