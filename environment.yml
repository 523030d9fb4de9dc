# Minamo's dependencies, with FEniCSx as its makers publish it. `make install` uses this file.
# By hand, create and activate the environment, and then: pip install --no-deps .
name: minamo
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - fenics-dolfinx=0.11
  - mpich
  - petsc=*=real*
  - slepc4py
  - libblas=*=*openblas # With BLIS, NumPy's stacks of small matrices take 30 times as long.
  - python-gmsh>=4.13
  - c-compiler
  - pip
  - setuptools>=77
  - chardet>=7.4.1
  - h5py>=3.11
  - lxml>=5
  - matplotlib-base>=3.9
  - networkx>=3.3
  - numba>=0.62
  - numpy>=2
  - pandas>=2.2.2
  - pillow>=10.1
  - plotly>=6
  - pydantic>=2.9
  - python-calamine>=0.3
  - rasterio>=1.4
  - rich>=13
  - scipy>=1.14
  - tomli-w>=1
  - trimesh>=5
  - typer>=0.18
