PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
TRYTON := .venv/tryton
TRYTON_MODULES := purchase sale product_kit production purchase_product_quantity sale_supply_drop_shipment stock_lot_sled
TRYTON_ADMIN := TRYTOND_DATABASE__PATH=$(abspath $(TRYTON)) $(TRYTON)/bin/trytond-admin --database erp --activate-dependencies

.PHONY: demo serve check test test-lowest constraints lint compile tryton image bench bench-erp soak

demo: .venv/.app
	$(BIN)/supplysync demo

serve: .venv/.app
	$(BIN)/supplysync serve

# Lint, types, and the tests that need no server, with a third of their random cases.
check: .venv/.dev .venv/generator
	$(MAKE) --no-print-directory -j2 compile lint
	$(BIN)/pytest -n 2 --dist worksteal --quick

# Compiling first keeps the test processes from each doing it.
test: .venv/.dev .venv/generator .venv/osrm
	$(MAKE) --no-print-directory -j2 compile tryton lint
	$(BIN)/pytest -n 2 --dist loadfile

# With every dependency at its lower bound, in an environment of its own. TESTS names some tests instead of all.
test-lowest: export SUPPLYSYNC_CACHE_DIR = $(abspath $(LOWEST))/cache
test-lowest: $(BIN)/uv .venv/osrm tryton
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: --no-header \
		--upgrade pyproject.toml --output-file $(LOWEST)/versions.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST) --editable '.[dev]'
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST) --requirement $(LOWEST)/versions.txt
	$(if $(TESTS),,$(LOWEST)/bin/supplysync compile)
	$(LOWEST)/bin/pytest $(or $(TESTS),-n 2 --dist loadfile)

# Pins the newest versions for the image, with the backend that builds its wheel.
constraints: $(BIN)/uv
	echo hatchling | $(BIN)/uv pip compile --quiet --python-version 3.12 --python-platform linux --only-binary :all: \
		--no-header --no-annotate --extra roads --upgrade pyproject.toml - --output-file constraints.txt

compile: .venv/.dev
	$(BIN)/supplysync compile

lint: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	npm run --silent lint

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund

# ENGINE is docker, podman or buildah, instead of the first that works. BUILD_FLAGS go to its build.
image: .venv/.dev
	$(BIN)/python -m benchmarks.image $(if $(ENGINE),--engine $(ENGINE)) $(BUILD_FLAGS)

# SUITES names some suites instead of all; PUBLIC is the folder of other people's benchmark sets.
bench: .venv/.bench .venv/osrm .venv/ortools
	$(BIN)/python -m benchmarks $(SUITES) $(if $(PUBLIC),--public $(PUBLIC))

bench-erp: .venv/.bench tryton
	$(BIN)/python -m benchmarks.erp_pull
	$(BIN)/python -m benchmarks.erp_rounds

soak: .venv/.bench
	$(BIN)/python -m benchmarks.soak $(if $(JOBS),--jobs $(JOBS))

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "SupplySync needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv

.venv/.app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

# It would hold back httpx and typer, so it gets a folder of its own.
.venv/generator: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --target $@ 'openapi-python-client>=0.29'

# It brings a HiGHS that cannot share a process with ours.
.venv/ortools: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --target $@ ortools

# OSRM's wheel asks for Python 3.12, but the programs in it need no Python. So it gets a folder of its own too.
.venv/osrm: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --target $@ --python-version 3.12 --only-binary :all: \
		--constraint constraints.txt osrm-bindings

# Tryton is GPL, so it only runs as a server, from an environment of its own. Tests copy its empty databases: `full` has
# all the modules, and `plain` only those that the connector needs.
tryton: $(TRYTON)/full.sqlite

$(TRYTON)/full.sqlite: | $(BIN)/python
	rm -rf $(TRYTON)
	$(BIN)/python -m venv --without-pip $(TRYTON)
	$(BIN)/python -m pip --python $(TRYTON)/bin/python install --quiet --no-compile \
		$(foreach module,$(TRYTON_MODULES),'trytond_$(module)~=8.2.0')
	touch $(TRYTON)/erp.sqlite
	echo only-for-tests > $(TRYTON)/password
	TRYTONPASSFILE=$(TRYTON)/password $(TRYTON_ADMIN) --email admin@example.com --update purchase sale
	cp $(TRYTON)/erp.sqlite $(TRYTON)/plain.sqlite
	$(TRYTON_ADMIN) --update $(filter-out purchase sale,$(TRYTON_MODULES))
	mv $(TRYTON)/erp.sqlite $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ .venv/.app
