PYTHON ?= python3

.PHONY: run test test-slow test-all bounds lint bench

run: .venv/ready
	.venv/bin/refine check

test: .venv-dev/ready
	.venv-dev/bin/python -m compileall -q refine spec impl
	.venv-dev/bin/pytest -n 2 --dist worksteal -m "not slow"

test-slow: .venv-dev/ready
	.venv-dev/bin/pytest -n 2 --dist worksteal -m slow

test-all: .venv-dev/ready
	.venv-dev/bin/pytest -n 2 --dist worksteal

bounds: .venv-bounds/ready
	.venv-bounds/bin/pytest -n 2

bench: .venv/ready
	.venv/bin/python benchmarks/throughput.py
	.venv/bin/python benchmarks/speed.py
	.venv/bin/python benchmarks/faults.py
	.venv/bin/python benchmarks/own_specs.py
	.venv/bin/python benchmarks/blind.py
	.venv/bin/python benchmarks/sources.py
	.venv/bin/python benchmarks/shrinking.py
	.venv/bin/python benchmarks/threads.py
	.venv/bin/pip install --quiet --editable '.[prove]'
	.venv/bin/python benchmarks/proofs.py
	.venv/bin/python benchmarks/engines.py
	.venv/bin/python benchmarks/fuzzing.py

lint: .venv-dev/ready
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy --strict refine spec impl
	.venv-dev/bin/lint-imports --no-cache
	$(CC) -std=gnu11 -Wall -Wextra -Werror -fsyntax-only csrc/*.c benchmarks/*/*.c refine/*/*/*.c tests/faults/*.c tests/faults/*/*.c

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable .
	touch $@

.venv-dev/ready: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --editable '.[test,lint]'
	touch $@

# Each dependency is held to the lowest version that pyproject.toml allows.
.venv-bounds/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-bounds
	$(PYTHON) -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' \
		< pyproject.toml | sed 's/>=/==/' > .venv-bounds/lowest.txt
	.venv-bounds/bin/pip install --quiet --no-compile --requirement .venv-bounds/lowest.txt --editable '.[test]'
	touch $@
