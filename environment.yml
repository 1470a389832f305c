name: nobinxi
channels:
  - conda-forge
dependencies:
  # The very newest Python has no wheels of the dependencies yet.
  - python>=3.11,<3.14
  - pip
  - pip:
      - -e .[workflow,test]
