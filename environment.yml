# fem-price on the FEniCS project's own build of DOLFINx. `make setup` installs this list, and so does
#     conda env create --file environment.yml
name: fem-price
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12,<3.14
  - fenics-dolfinx>=0.10,<0.12
  - mpich>=4,<6
  - petsc * real*
  - c-compiler
  - charset-normalizer>=3,<4
  - click>=8.1,<9
  - matplotlib-base>=3.6,<4
  - numba>=0.59,<1
  - numpy>=2,<3
  - pandas>=2.2,<4
  - scipy>=1.10,<2
  - threadpoolctl>=3.1,<4
  - tqdm>=4.64,<5
  - pip
  - pip:
      - .[formats]
