# The environment is conda-forge's where micromamba, mamba or conda is found, and otherwise pip's.
# PYTHON=/path/to/python3.12 chooses pip's, with that interpreter. VENV chooses where it goes.
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
LAYERS := cli verification runs cases solvers particles forms meshes core

.PHONY: demo install test test-slow lint verify timings pictures docs clean

demo: install
	@mkdir -p demo.out
	@cp demos/sloshing.toml demo.out/
	cd demo.out && "$(BIN)/minamo" run sloshing.toml --overwrite

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml constraints.txt environment.yml
	@PYTHON="$(PYTHON)" bash .ci/make-environment "$(VENV)"
	@bash .ci/install "$(VENV)"
	@bash .ci/check-environment "$(VENV)"
	@touch "$@"

$(VENV)/.developer: $(VENV)/.installed
	@bash .ci/install "$(VENV)" dev docs
	@touch "$@"

test: $(VENV)/.developer
	"$(BIN)/pytest" -m "not mpi and not slow"
	"$(BIN)/pytest" -m "mpi and not slow" -n 0

test-slow: $(VENV)/.developer
	"$(BIN)/pytest" -m "slow and not mpi"
	"$(BIN)/pytest" -m "slow and mpi" -n 0

# The checkers need the checkout to be a folder named minamo.
lint: $(VENV)/.developer
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	@mkdir -p "$(VENV)/lint" && ln -sfn "$(CURDIR)" "$(VENV)/lint/minamo"
	cd "$(VENV)/lint" && "$(BIN)/mypy" --config-file minamo/pyproject.toml $(LAYERS:%=-p minamo.%)
	cd "$(VENV)/lint" && "$(BIN)/lint-imports" minamo/pyproject.toml --no-cache

verify: install
	"$(BIN)/minamo" verify $(NAMES); status=$$?; \
	"$(BIN)/python" -m minamo.cli.results verification.out docs && exit $$status

timings: install
	"$(BIN)/python" benchmarks/run.py --write $(NAMES)

pictures: $(VENV)/.developer
	"$(BIN)/python" docs/tools/pictures.py pictures.out $(NAMES)

docs: $(VENV)/.developer
	"$(BIN)/python" -m minamo.cli.manual docs
	NO_MKDOCS_2_WARNING=1 "$(BIN)/mkdocs" build

clean:
	rm -rf build dist site *.egg-info *.out
