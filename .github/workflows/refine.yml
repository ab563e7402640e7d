# Lint and tests on each push, and a nightly fuzz run on eight machines. docs/fuzzing.md says how to adapt it.
name: refine

on:
  push:
  pull_request:
  workflow_dispatch:
  schedule:
    - cron: "17 2 * * *"

permissions:
  contents: read

env:
  FUZZ_SECONDS: 600
  FUZZ_TARGETS: "" # SPEC TARGET ...; if empty, what the project registers, or else refine's own samples

jobs:
  lint:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make lint

  test:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
        cc: [gcc]
        include:
          - { python: "3.13", cc: clang }
    env:
      CC: ${{ matrix.cc }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - id: compiler
        if: matrix.cc == 'clang'
        run: sudo apt-get update && sudo apt-get install --yes clang libclang-rt-dev
      - id: install
        run: pip install '.[test]'
      - run: pytest -n auto --junitxml=junit.xml

  fuzz:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    env:
      SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - id: install
        run: pip install .
      - uses: actions/cache/restore@v6
        with:
          path: .refine
          key: refine-corpus-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: refine-corpus-
      - run: refine fuzz $FUZZ_TARGETS --seconds "$FUZZ_SECONDS" --shard "$SHARD"
      - if: failure() || cancelled()
        uses: actions/upload-artifact@v7
        with:
          name: failures-${{ matrix.shard }}
          path: |
            .refine/failure-*.json
            .refine/unshrunk-*.json
          include-hidden-files: true
          overwrite: true
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: corpus-${{ matrix.shard }}
          path: .refine/*.json
          include-hidden-files: true
          overwrite: true
          retention-days: 1

  merge:
    needs: fuzz
    if: always() && needs.fuzz.result != 'skipped'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: corpus-*
          path: shards
      - run: mkdir -p .refine shards && find shards -name '*.json' -exec cp {} .refine \;
      - if: hashFiles('.refine/*.json') != ''
        uses: actions/cache/save@v6
        with:
          path: .refine
          key: refine-corpus-${{ github.run_id }}-${{ github.run_attempt }}
