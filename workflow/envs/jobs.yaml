# For `--sdm conda`. Snakemake copies this file elsewhere, so it cannot name the project's folder;
# jobs find nobinxi itself on PYTHONPATH. A test holds this list to pyproject.toml.
channels:
  - conda-forge
dependencies:
  # The very newest Python has no wheels of these yet.
  - python>=3.11,<3.14
  - pip
  - pip:
      - abacusutils>=2.1
      - astropy>=6.1
      - camb>=1.5.5
      - charset-normalizer>=3.4
      - h5py>=3.11
      - lazy-loader>=0.4
      - markdown-it-py>=3
      - matplotlib>=3.9
      - numba>=0.61,<0.69
      - numpy>=2.0
      - pooch>=1.8
      - pyarrow>=16
      - pydantic>=2.7
      - pyyaml>=6
      - scipy>=1.13
      - tqdm>=4.60
      - urllib3>=2
