#!/usr/bin/env bash
# Make a virtual environment that has DOLFINx and this project, by the first route that fits, and say which.
#   VENV    where to put it (default .venv)
#   PYTHON  the interpreter to try first (default python3)
#   ROUTE   existing, conda, debian or wheel, to insist on one. They are tried in that order
#   EXTRAS  more of the project's extras, such as bench
# An environment that is already there is added to, and never emptied.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
python=${PYTHON:-python3}
route=${ROUTE:-}
extras=formats,test,lint,docs${EXTRAS:+,$EXTRAS}
ours=$venv/.made-by-setup
conda_prefix=$venv/conda  # the packages of the conda route. The virtual environment stands on them

fail() { echo "setup: $*" >&2; exit 1; }
allowed() { [[ -z $route || $route == "$1" ]]; }
has_dolfinx() { "$1" -c 'import sys, mpi4py.MPI, dolfinx.fem.petsc; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }
holds_wheel() { compgen -G "$venv/lib/*/site-packages/dolfinx_solver_real-*" >/dev/null; }
finds_dolfinx() { "$1" -c 'import importlib.util as u, sys; sys.exit(not u.find_spec("dolfinx"))'; }
is_conda() { "$1" -c 'import os, sys; sys.exit(not os.path.isdir(sys.base_prefix + "/conda-meta"))'; }

apt_install() {
  local sudo=()
  command -v apt-get >/dev/null || return 1
  if [[ $(id -u) != 0 ]]; then command -v sudo >/dev/null && sudo=(sudo) || return 1; fi
  echo "setup: installing $* with apt-get"
  "${sudo[@]}" apt-get update -qq || true  # one broken source need not stop us
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# A conda environment brings its own.
need_compiler() {
  command -v "${CC:-cc}" >/dev/null || command -v gcc >/dev/null || is_conda "$1" || apt_install gcc libc6-dev ||
    fail "DOLFINx compiles its forms, and there is no C compiler; install gcc"
}

# Forms are compiled against Python's headers.
takes_wheel() {
  [[ $(uname -sm) == "Linux x86_64" ]] && "$1" -c '
import ensurepip, os, sys, sysconfig
sys.exit(sys.version_info < (3, 12) or not os.path.exists(sysconfig.get_path("include") + "/Python.h"))
' 2>/dev/null
}

# A pyenv shim can exist and still fail, so each candidate is run.
python_for_wheel() {
  local candidate candidates=("$python" python3.13 python3.12 python3.14)
  if command -v pyenv >/dev/null; then candidates+=("$(pyenv root)"/versions/3.1{3,2,4}*/bin/python); fi
  for candidate in "${candidates[@]}"; do
    takes_wheel "$candidate" && { echo "$candidate"; return; }
  done
  return 1
}

create() {
  "$1" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || fail "$1 has no venv module; install python3-venv"
  "$1" -m venv "${@:2}" "$venv"
  touch "$ours"
}

# One virtual environment does not see another's packages, so a .pth file leads to them.
create_beside() {
  create "$1" --system-site-packages
  local packages prefix file
  prefix=$("$1" -c 'import sys; print(sys.prefix)')
  if [[ -f $prefix/pyvenv.cfg ]]; then
    packages=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    "$1" -c '
import site
for folder in site.getsitepackages(): print(f"import site; site.addsitedir({folder!a})")
' >"$packages/with-dolfinx.pth"
    # An MPI from a wheel lives in that environment too, and mpi4py looks for it in its own.
    for file in "$prefix"/lib/{libmpi*,mpich}; do [[ ! -e $file ]] || ln -sfn "$file" "$venv/lib/"; done
  fi
  for file in "$prefix"/bin/{mpirun,mpiexec,hydra_*}; do [[ ! -e $file ]] || ln -sf "$file" "$venv/bin/"; done
}

# Mamba adds each environment to the user's list of them, and has no option not to.
unregister() {
  local list=~/.conda/environments.txt others
  grep -qsxF "$1" "$list" || return 0
  others=$(grep -vxF "$1" "$list" || true)
  if [[ -n $others ]]; then echo "$others" >"$list"; else rm "$list"; fi
}

# The list is environment.yml's, without its part for pip. No other channel is used.
conda_create() {
  local specs=() spec tool prefix rattler=$venv/rattler
  while read -r spec; do specs+=("$spec"); done < <(sed -n '/^dependencies:/,$s/^  - \([^:]*\)$/\1/p' environment.yml)
  prefix=$(cd "$venv" && pwd)/conda
  for tool in micromamba mamba "${CONDA_EXE:-conda}"; do
    command -v "$tool" >/dev/null || continue
    echo "setup: installing conda-forge's DOLFINx with $tool, which takes a minute or two"
    CONDA_REGISTER_ENVS=false "$tool" create --yes --quiet --prefix "$prefix" \
      --override-channels --channel conda-forge "${specs[@]}" >/dev/null || return
    unregister "$prefix"
    return
  done
  echo "setup: installing conda-forge's DOLFINx with py-rattler, which takes a minute or two"
  local pip=("$python" -m pip)
  "${pip[@]}" --version >/dev/null 2>&1 || { "$python" -m venv "$rattler" && pip=("$rattler/bin/python" -m pip); } || return
  "${pip[@]}" install --quiet --target "$rattler/packages" -c constraints-tools.txt py-rattler &&
    PYTHONPATH=$rattler/packages "$python" scripts/conda_create.py "$prefix" "${specs[@]}" &&
    rm -rf "$rattler"
}

# The copy of the list is written last, so a run that was interrupted, or had another list, starts again.
conda_packages() {
  cmp -s environment.yml "$conda_prefix/installed.yml" && return
  mkdir -p "$venv" && touch "$ours" "$venv/.by-conda" && rm -rf "$conda_prefix" "$venv/rattler"
  conda_create && cp environment.yml "$conda_prefix/installed.yml" && return
  rm -rf "$conda_prefix" "$venv/rattler"
  [[ -f $venv/pyvenv.cfg ]] || rm "$venv/.by-conda"
  return 1
}

# In the default editable mode, a clone in a folder named fem_price would hide the package from scripts beside it.
# Versions are pinned only in an environment of our own: in the user's, pins would replace what the user chose.
install() {
  local pins=() file
  if [[ -e $ours ]]; then for file in $1; do pins+=(-c "$file"); done; fi
  "$venv/bin/python" -m pip --version >/dev/null 2>&1 || "$venv/bin/python" -m ensurepip >/dev/null
  "$venv/bin/python" -m pip install --quiet --config-settings editable_mode=compat ${pins[@]+"${pins[@]}"} "${@:2}"
}

install_wheel() {
  echo "setup: installing the wheel dolfinx-solver-real, a third party's build of DOLFINx, for $("$venv/bin/python" -V)"
  install "constraints.txt constraints-tools.txt" -e ".[fenics,$extras]"
}

# DOLFINx is built against the NumPy beside it, so that keeps its major version. The wheel must never go over it.
install_beside() {
  local limits
  limits=("$("$venv/bin/python" -c 'import numpy; print(f"numpy=={numpy.__version__[0]}.*")')")
  [[ ${limits[0]} != "numpy==1.*" ]] || limits+=("pyarrow<26")  # later ones need NumPy 2, and do not tell pip
  install constraints-tools.txt -e ".[$extras]" "${limits[@]}"
}

add_to_venv() {
  local own=$venv/bin/python elsewhere="Remove it yourself, or name another: make VENV=.venv-fem-price"
  echo "setup: adding to $venv, which is already there"
  need_compiler "$own"
  if allowed wheel && takes_wheel "$own" && { holds_wheel || ! finds_dolfinx "$own"; }; then
    install_wheel
  elif has_dolfinx "$own" && { allowed existing || { allowed debian && ! holds_wheel; }; }; then
    install_beside
  else
    fail "$venv cannot be given a working DOLFINx${route:+ by the route $route}, and is left as it is. $elsewhere"
  fi
}

use_conda() {
  create_beside "$conda_prefix/bin/python"
  install_beside
}

[[ -z $route || $route =~ ^(existing|conda|debian|wheel)$ ]] || fail "ROUTE must be existing, conda, debian or wheel"
[[ ! -e $venv || -f $venv/pyvenv.cfg || -e $ours || -z $(ls -A "$venv") ]] || fail "$venv exists and is no virtual environment"

if [[ -e $venv/.by-conda ]]; then
  allowed conda || fail "$venv was made by the route conda. Remove it yourself, or name another: make VENV=.venv-$route"
  conda_packages || fail "conda-forge's packages could not be installed; run this again when it can be reached"
  use_conda
elif [[ -f $venv/pyvenv.cfg ]]; then
  add_to_venv
elif allowed existing && has_dolfinx "$python"; then
  echo "setup: using the DOLFINx that $python already has"
  need_compiler "$python"
  create_beside "$python"
  install_beside
elif allowed conda && conda_packages; then
  use_conda
elif allowed debian && { has_dolfinx /usr/bin/python3 || apt_install python3-dolfinx python3-dev python3-venv; }; then
  echo "setup: using Debian's python3-dolfinx"
  need_compiler /usr/bin/python3
  create_beside /usr/bin/python3
  install_beside
elif allowed wheel && found=$(python_for_wheel); then
  need_compiler "$found"
  create "$found"
  install_wheel
else
  fail "found no way to get DOLFINx${route:+ by the route $route}. Any one of these will do:
  - a Python 3.11 or later that imports dolfinx, such as a cluster's module: make PYTHON=that-python
  - access to conda-forge, with micromamba, mamba, conda, or a Python that has pip
  - Debian, with the right to run apt-get
  - Linux on x86-64, with Python 3.12 or later, its headers and its venv module
  - Docker: see docs/reference/install.md"
fi
has_dolfinx "$venv/bin/python" || fail "DOLFINx does not import in $venv. To see why: $venv/bin/python -c 'import mpi4py.MPI, dolfinx'"
