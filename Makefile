PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NFBENCH := $(BIN)/nfbench
INSTALLED := $(VENV)/.installed
DEV_INSTALLED := $(VENV)/.dev-installed

.PHONY: tables table1 table2 table3 results reference equal-time figure data smoke bench setup test test-oldest lint clean
.NOTPARALLEL:

tables: table1 table2

table1: $(INSTALLED)
	@printf '\nTable 1: DIMACS graphs\n\n' && $(NFBENCH) dimacs --compare-paper

table2: $(INSTALLED)
	@printf '\nTable 2: random graphs\n\n' && $(NFBENCH) random --compare-paper

results: table3 reference equal-time figure
	$(NFBENCH) dimacs --compare-paper --output results/table1.md
	$(NFBENCH) random --compare-paper --output results/table2.md

table3: $(INSTALLED)
	@{ $(NFBENCH) bicluster classic $(addprefix --d-max=,0.01 0.05 0.1 0.5 1 1.5) --compare-paper --format markdown && echo && \
	   $(NFBENCH) bicluster classic $(addprefix --min-density=,0.29 0.31 0.35 0.42 0.51 0.52) --compare-paper --format markdown; \
	 } > results/table3.part && mv results/table3.part results/table3.md && cat results/table3.md

reference: $(INSTALLED)
	@$(NFBENCH) dimacs $(addprefix --finder=,greedy ms mult tabu) --reference \
		--output results/table1_reference.md && cat results/table1_reference.md
	@$(NFBENCH) random $(addprefix --finder=,greedy ms ms:alpha=1.05 mult) --reference \
		--output results/table2_reference.md && cat results/table2_reference.md

equal-time: $(INSTALLED)
	$(NFBENCH) run configs/equal_time.toml --output runs/equal_time
	$(NFBENCH) report runs/equal_time --reference --output results/equal_time.md

figure: $(INSTALLED)
	$(BIN)/python -m benchmarks.figure results

data: $(INSTALLED)
	$(NFBENCH) fetch --all --data-dir data/downloads

smoke: $(INSTALLED)
	$(NFBENCH) dimacs ham62 john824 --runs 16
	$(NFBENCH) random --density 0.5 --graphs 4 --runs 16
	$(NFBENCH) solve data/purchases.csv --format json | $(NFBENCH) verify data/purchases.csv -
	$(NFBENCH) dropna data/survey.csv --tradeoff
	$(NFBENCH) enumerate data/purchases.csv --top 3
	$(NFBENCH) cover data/permissions.csv --format json | $(NFBENCH) verify data/permissions.csv -
	$(NFBENCH) bicluster data/purchases.csv --min-density 0.8
	$(NFBENCH) factorize data/purchases.csv --rank 2
	$(NFBENCH) run configs/smoke.toml --output runs/smoke
	$(NFBENCH) report runs/smoke --output runs/smoke/report.html

BENCHMARKS ?= startup tables agreement sparse_scaling large_file power_law reading corpus real_tables records finders proofs listing covers roles dropna line_limits factorization stopping real_factors biclusters experiments fairness
bench: $(DEV_INSTALLED)
	@$(BIN)/python -m pip install --quiet --editable ".[bench]"
	@for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit 1; done

setup: $(DEV_INSTALLED)

# Left to themselves, the two workers would each compile the same kernels.
test: $(DEV_INSTALLED)
	$(NFBENCH) compile
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test-oldest: $(DEV_INSTALLED)
	@test -d $(VENV)/oldest || $(BIN)/python -m pip install --quiet --target $(VENV)/oldest "numba==0.61.0" --no-warn-conflicts
	PYTHONPATH=$(abspath $(VENV))/oldest $(BIN)/python -m pytest --numprocesses 2 tests/kernels/test_compiling.py

lint: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build dist .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(DEV_INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $(INSTALLED) $@
