name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # one check installs from this checkout as a git URL
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          # The last is the default. .ci/run finds the other for its check on the newest JAX.
          python-version: |
            3.13
            3.11
      - run: bash .ci/run
