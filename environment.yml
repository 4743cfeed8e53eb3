# conda env create -f environment.yml
name: infracas
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - anywidget>=0.9.18
  - bokeh>=3.9,<4
  - geopandas>=1.1
  - ipykernel>=6.29,!=7.0.*
  - ipyleaflet>=0.20
  - ipywidgets>=8.1,<8.2
  - jupyter_client>=8.6,<8.11
  - jupyter_server>=2.15,<2.22
  - jupyterlab>=4.4
  - networkx>=3.4
  - numba>=0.61,<0.69
  - numpy>=2.0.1
  - openpyxl>=3.1.5,<3.2
  - pandas>=3.0
  - psutil>=6
  - pyogrio>=0.11
  - pyproj>=3.7
  - scipy>=1.15
  - shapely>=2.1
  - typing_extensions>=4.12
  - voila>=0.5.13,<0.6
  - pip
  - pip:
      - jupyter_bokeh==4.1.0
      - -e .
