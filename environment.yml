# For conda and Binder. A test keeps this list in step with pyproject.toml.
name: soundnb
channels:
  - conda-forge
dependencies:
  - python=3.13  # Binder reads only an exact version, and would start from 3.10
  - anywidget>=0.11
  - charset-normalizer>=3.4
  - cloudpickle>=3.0
  - contourpy>=1.3
  - defusedxml>=0.7.1
  - ipython>=8.18
  - ipywidgets>=8.1
  - jupyterlab>=4.5
  - lazy-loader>=0.4
  - numpy>=2.0
  - olefile>=0.47
  - openpyxl>=3.1
  - pandas>=2.2.2
  - platformdirs>=4
  - plotly>=7.1,<8
  - requests>=2.32
  - scipy>=1.13
  - pysoundfile>=0.12
  - sympy>=1.13
  - threadpoolctl>=3.5
  - traitlets>=5.14
  - uncertainties>=3.2
  - xlrd>=2.0.1
  - pip
  - pip:
      - coolprop>=8.1,<8.3
      - --editable .[audio,test]
