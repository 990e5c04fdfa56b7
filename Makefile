# Every target sets up what it needs in .venv, from the pinned versions in requirements/.

PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
PIP := "$(BIN)/python" -m pip --quiet --disable-pip-version-check
export PATH := $(BIN):$(PATH)

ULAB := tests/firmware/ulab
STUBS := $(VENV)/micropython-stubs

.PHONY: demo test test-slow hil library lint bench package-check wheel-check train-setup lock clean

demo: ## Simulated board to recording to report
	$(PYTHON) tools/run.py demo $(ARGS)

test: ## The quick tests
	$(PYTHON) tools/run.py test $(ARGS)

test-slow: ## Accuracy, the pages in a browser, and training
	$(PYTHON) tools/run.py test -m slow $(ARGS)

hil: $(VENV)/dev.ready ## On an emulated Pico; on a real board with ARGS="--port PORT"
	"$(BIN)/pytest" hil_tests $(ARGS)

library: $(VENV)/demo.ready ## The detector alone, onto the attached board; ARGS="--port PORT"
	"$(BIN)/python" -m tools.library $(ARGS)

lint: $(VENV)/dev.ready $(VENV)/train.ready $(STUBS)/ready
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/pyright"
	"$(BIN)/pyright" --project firmware
	"$(BIN)/lint-imports"

bench: $(VENV)/dev.ready ## Speed beside sleepecg and NeuroKit2; needs BEATLINE_DATA
	"$(BIN)/python" -m tools.benchmarks.host_speed $(ARGS)

package-check: $(VENV)/dev.ready ## Demo and flash, installed from a wheel and from the last commit
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	"$(BIN)/hatchling" build --target wheel --directory "$$away"; \
	$(PYTHON) -m venv "$$away/venv"; \
	export BEATLINE_INSTALLED="$$away/venv/bin/beatline"; \
	for package in "$$away"/*.whl "git+file://$(CURDIR)"; do \
		"$$away/venv/bin/pip" install --quiet --no-compile -c requirements/demo.txt "$$package"; \
		"$(BIN)/pytest" hil_tests/installed_package.py; \
		"$$away/venv/bin/pip" uninstall --quiet --yes beatline; \
	done

wheel-check: $(VENV)/dev.ready ## Whether every supported system finds wheels; asks the index
	"$(BIN)/python" -m tools.wheels

train-setup: $(VENV)/train.ready ## Adds PyTorch, for `beatline train` and its tests

LOCK := "$(BIN)/uv" pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: $(VENV)/dev.ready
	$(LOCK) pyproject.toml --extra lsl --extra cluster --group dev -o requirements/dev.txt $(ARGS)
	$(LOCK) pyproject.toml --extra lsl --extra cluster --group test -c requirements/dev.txt -o requirements/test.txt
	$(LOCK) pyproject.toml --group demo -c requirements/dev.txt -o requirements/demo.txt

clean:
	rm -rf $(VENV) $(ULAB)/node_modules

$(VENV)/%.ready: requirements/%.txt pyproject.toml
	@$(PYTHON) tools/run.py setup $*

$(VENV)/train.ready: $(VENV)/dev.ready
	$(PIP) install --constraint requirements/dev.txt torch==2.13.0
	@touch $@

$(STUBS)/ready: requirements/firmware-stubs.txt | $(VENV)/dev.ready
	$(PIP) install --upgrade --no-deps --target $(STUBS) --requirement $<
	@touch $@
