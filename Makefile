PYTHON ?= python3
VENV ?= .venv
# The releases that are installed. `make upgrade` renews them.
LOCK ?= constraints.txt
BIN := $(abspath $(VENV))/bin
NEWEST := build/newest

.PHONY: demo demo-queue test lint upgrade

demo demo-queue: export PATH := $(BIN):$(PATH)
demo demo-queue: export YARDPLAN_DATABASE_URL := sqlite:///yardplan.db

demo: $(VENV)/installed
	@mkdir -p demo
	cd demo && yardplan plan ../examples/night --time-limit 0.2 --out plans
	cd demo && yardplan report --html report.html
	cd demo && yardplan backtest ../examples/week --traffic ../examples/week/traffic.csv \
	  --html backtest.html
	@echo "The plans are in demo/plans/. Open report.html and backtest.html of $(CURDIR)/demo in a browser."
	@echo "For the pages Nights and Yard, run this, and open the address that it prints:"
	@echo "  cd demo && $(BIN)/yardplan serve ../examples/terminal/yard.csv"
	@cd demo && python ../examples/ask.py ../examples/savings.sql

demo-queue: $(VENV)/installed
	@mkdir -p demo
	cd demo && ../examples/on_the_queue.sh ../examples/night --time-limit 0.2 --out plans
	@cd demo && python ../examples/ask.py ../examples/savings.sql

test: $(VENV)/installed-test
	@"$(BIN)/python" -m testbed.provision
	"$(BIN)/pytest" --numprocesses auto --maxprocesses 8 --dist worksteal -ra $(PYTEST_ARGS)

lint: $(VENV)/installed-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-logo

# The lock changes only if the newest releases pass. It holds for every system and Python.
upgrade:
	rm -rf $(NEWEST)
	$(PYTHON) -m venv $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --disable-pip-version-check uv
	$(NEWEST)/bin/uv pip compile pyproject.toml --quiet --all-extras --universal \
	  --python-version 3.11 --no-header --no-annotate --output-file $(NEWEST)/constraints.txt
	$(MAKE) lint test VENV=$(NEWEST) LOCK=$(NEWEST)/constraints.txt
	cp $(NEWEST)/constraints.txt constraints.txt

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "yardplan needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

# As a variable, the lock also binds the tools that build the package.
INSTALL := PIP_CONSTRAINT=$(LOCK) "$(BIN)/pip" install --quiet --disable-pip-version-check --editable

$(VENV)/installed: pyproject.toml $(LOCK) | $(VENV)/bin/pip
	$(INSTALL) '.[serve]'
	@touch $@

$(VENV)/installed-test: pyproject.toml $(LOCK) | $(VENV)/bin/pip
	$(INSTALL) '.[test]'
	@touch $@

$(VENV)/installed-lint: pyproject.toml $(LOCK) | $(VENV)/bin/pip
	$(INSTALL) '.[test,lint,benchmark]'
	@touch $@
