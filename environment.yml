# In a clone: conda env create -f environment.yml. The dependencies are listed in pyproject.toml.
name: tdvrp
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --editable .
