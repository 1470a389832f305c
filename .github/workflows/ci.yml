name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    name: ${{ matrix.part }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        part: [library, workflow, checks]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        id: python
        with:
          python-version: "3.11"
      - name: Cache the environment
        uses: actions/cache@v4
        with:
          path: .venv
          key: venv-${{ steps.python.outputs.python-version }}-${{ hashFiles('locks/*.txt', 'pyproject.toml') }}
      - name: Cache the compiled kernels and the published data
        if: matrix.part != 'checks'
        uses: actions/cache@v4
        with:
          path: |
            downloads
            src/nobinxi/*/__pycache__/*.nb[ci]
          key: ${{ matrix.part }}-${{ hashFiles('locks/*.txt', 'src/nobinxi/pairs/*.py', 'src/nobinxi/mocks/*.py', 'src/nobinxi/triplets/*.py', 'workflow/scripts/published/*files.*') }}
          restore-keys: ${{ matrix.part }}-
      - name: Fetch the published data
        if: matrix.part != 'checks'
        continue-on-error: true # the tests that need it then skip
        run: ./reproduce fetch_published fetch_halos
      # Numba drops a kernel whose source has a new date. Ours are named by their source's hash.
      - run: find src -name '*.py' -exec touch --date 2000-01-01 {} +
      - run: bash .ci/run ${{ matrix.part }}
