# For `--sdm conda`: the one rule that needs velocileptors.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - camb>=1.5.5
      - h5py>=3.11
      - lazy-loader>=0.4
      - numba>=0.61,<0.69
      - numpy>=2.0
      - pyyaml>=6
      - scipy>=1.13
      - tqdm>=4.60
      - velocileptors>=3.1
