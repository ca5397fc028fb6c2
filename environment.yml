# The same requirements as pyproject.toml; tests/test_project.py holds the two together.
name: ecgdn
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - distributed>=2024.8
  - hatchling>=1.27
  - hypothesis>=6.100
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - loky>=3.4
  - matplotlib>=3.9
  - mypy>=1.11
  - nbconvert>=7.16
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=10
  - pooch>=1.8
  - pytest-xdist>=3.6
  - pytest>=8.4
  - pywavelets>=1.6
  - requests>=2.31
  - ruff>=0.12
  - scipy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - edfio>=0.4.10
      - latex2mathml>=3.77
      - neurokit2>=0.2.12
      - padasip>=1.2.2
      - playwright>=1.45
      - wfdb>=4.3.1
      - -e .
