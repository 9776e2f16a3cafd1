# conda env create -f envs/environment.yaml && conda activate vmflearn && pip install --no-deps -e .
name: vmflearn
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
