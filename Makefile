PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/installed
	@mkdir -p demo
	cd demo && export YARDPLAN_DATABASE_URL=sqlite:///yardplan.db \
	  && "$(abspath $(BIN))/yardplan" plan ../examples/night --housekeeping 120 \
	    --off-slot 0.1 --no-show 0.05 --time-limit 0.2 --out plans \
	  && "$(abspath $(BIN))/yardplan" report --html report.html \
	  && "$(abspath $(BIN))/yardplan" backtest ../examples/week \
	    --traffic ../examples/week/traffic.csv --cranes 1,2 --html backtest.html
	@echo "Open $(CURDIR)/demo/backtest.html and report.html in a browser. The plans are in demo/plans/."

test: $(VENV)/installed-test
	@$(BIN)/python -m testbed.provision
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal -ra $(PYTEST_ARGS)

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "yardplan needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --editable

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/installed-test: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[test]'
	@touch $@

$(VENV)/installed-lint: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[test,lint,benchmark]'
	@touch $@
