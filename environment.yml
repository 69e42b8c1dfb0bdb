# conda env create -f environment.yml, or snakemake --sdm conda. pip brings the dependencies.
name: tdvrp
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --editable .
