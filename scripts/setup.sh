#!/usr/bin/env bash
# Make a virtual environment that has DOLFINx and this project, by the first route that fits, and say which.
#   VENV    where to put it (default .venv)
#   PYTHON  the interpreter to try first (default python3)
#   ROUTE   existing, wheel or debian, to insist on one
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
python=${PYTHON:-python3}
route=${ROUTE:-}

fail() { echo "setup: $*" >&2; exit 1; }
allowed() { [[ -z $route || $route == "$1" ]]; }
has_dolfinx() { "$1" -c 'import sys, mpi4py.MPI, dolfinx.fem.petsc; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }
has_compiler() { command -v "${CC:-cc}" >/dev/null || command -v gcc >/dev/null; }

apt_install() {
  local sudo=()
  command -v apt-get >/dev/null || return 1
  if [[ $(id -u) != 0 ]]; then command -v sudo >/dev/null && sudo=(sudo) || return 1; fi
  echo "setup: installing $* with apt-get"
  "${sudo[@]}" apt-get update -qq || true  # one broken source need not stop us
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# A pyenv shim can exist and still fail, so each candidate is run. Forms are compiled against Python's headers.
python_for_wheel() {
  [[ $(uname -sm) == "Linux x86_64" ]] || return 1
  local candidate candidates=("$python" python3.13 python3.12 python3.14)
  if command -v pyenv >/dev/null; then candidates+=("$(pyenv root)"/versions/3.1{3,2,4}*/bin/python); fi
  for candidate in "${candidates[@]}"; do
    "$candidate" -c '
import ensurepip, os, sys, sysconfig
sys.exit(sys.version_info < (3, 12) or not os.path.exists(sysconfig.get_path("include") + "/Python.h"))
' 2>/dev/null && { echo "$candidate"; return; }
  done
  return 1
}

# In the default editable mode, a clone in a folder named fem_price would hide the package from scripts beside it.
install() { "$venv/bin/python" -m pip install --quiet --config-settings editable_mode=compat "$@"; }

# DOLFINx is built against the NumPy beside it, so that keeps its major version. The wheel must never go over it.
beside_dolfinx() {
  "$1" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || fail "$1 has no venv module; install python3-venv"
  "$1" -m venv --clear --system-site-packages "$venv"
  install -c constraints-tools.txt -e '.[formats,test,lint]' "$("$1" -c 'import numpy; print(f"numpy=={numpy.__version__[0]}.*")')"
}

[[ -z $route || $route =~ ^(existing|wheel|debian)$ ]] || fail "ROUTE must be existing, wheel or debian"
[[ ! -e $venv || -f $venv/pyvenv.cfg || -z $(ls -A "$venv") ]] || fail "$venv exists and is no virtual environment"
has_compiler || apt_install gcc libc6-dev || fail "DOLFINx compiles its forms, and there is no C compiler; install gcc"

if allowed existing && has_dolfinx "$python" && [[ $("$python" -c 'import sys; print(sys.prefix == sys.base_prefix)') == True ]]; then
  echo "setup: using the DOLFINx that $python already has"
  beside_dolfinx "$python"
elif allowed wheel && found=$(python_for_wheel); then
  echo "setup: installing the wheel dolfinx-solver-real, a third party's build of DOLFINx, for $("$found" -V)"
  "$found" -m venv --clear "$venv"
  install -c constraints.txt -c constraints-tools.txt -e '.[fenics,formats,test,lint]'
elif allowed debian && { has_dolfinx /usr/bin/python3 || apt_install python3-dolfinx python3-dev python3-venv; }; then
  echo "setup: using Debian's python3-dolfinx"
  beside_dolfinx /usr/bin/python3
else
  fail "found no way to get DOLFINx${route:+ by the route $route}. Any one of these will do:
  - a Python 3.11 or later that imports dolfinx (conda's fenics-dolfinx, a cluster module): make PYTHON=that-python
  - Linux on x86-64, with Python 3.12 or later, its headers and its venv module
  - Debian, with the right to run apt-get
  - Docker: see docs/docker.md"
fi
has_dolfinx "$venv/bin/python" || fail "DOLFINx does not import in $venv. To see why: $venv/bin/python -c 'import mpi4py.MPI, dolfinx'"
