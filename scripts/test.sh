#!/usr/bin/env bash
# Set up everything that the checks need, and run them all. Arguments go to pytest.
# With --quick first: install nothing if the environment is there, and leave out the slow tests.
set -euo pipefail
cd "$(dirname "$0")/.."

install_system_packages() {
  missing=()
  command -v chromium >/dev/null || missing+=(chromium)
  command -v npm >/dev/null || missing+=(npm)
  compgen -G "/usr/lib/*/libEGL.so.1" >/dev/null || missing+=(libegl1)  # For PyQt6.
  command -v xvfb-run >/dev/null && command -v xauth >/dev/null || missing+=(xvfb xauth)
  command -v git >/dev/null || missing+=(git)
  python3 -c "import ensurepip" 2>/dev/null || missing+=(python3-venv)
  /usr/bin/python3 -c "import qgis, scipy" 2>/dev/null && command -v qgis_process >/dev/null ||
    missing+=(qgis python3-qgis python3-scipy)
  if ((${#missing[@]})); then
    if [[ $(id -u) == 0 ]] && command -v apt-get >/dev/null; then
      apt-get update -qq
      DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        "${missing[@]}" fonts-dejavu-core tzdata >/dev/null
    else
      echo "Some checks will be SKIPPED. For all of them: sudo apt-get install ${missing[*]}" >&2
    fi
  fi
}

install_environment() {
  [[ -x .venv/bin/python ]] || python3 -m venv .venv
  .venv/bin/python -m pip install --quiet --editable ".[dev]"
}

# The Python, numpy and scipy of QGIS 3 for macOS; its scipy 1.5.1 has no wheel for Python 3.9.
install_old_python() {
  if [[ ! -x .venv39/bin/python ]]; then
    if old_python=$(scripts/find_python.sh 3.9); then
      "$old_python" -m venv --clear .venv39
    elif command -v micromamba >/dev/null; then
      rm -rf .venv39
      micromamba create --quiet --yes --prefix "$PWD/.venv39" --channel conda-forge python=3.9 pip
    elif [[ -n ${CI:-} ]]; then
      echo "CI needs Python 3.9: put it, or micromamba, on PATH, or install it with pyenv." >&2
      exit 1
    else
      echo "The checks on Python 3.9 will be SKIPPED: they need it, pyenv's, or micromamba." >&2
      return
    fi
  fi
  .venv39/bin/python -m pip install --quiet --disable-pip-version-check numpy==1.20.1 scipy==1.5.4
}

lint_the_maps_script() {
  if command -v npm >/dev/null; then
    npm install --silent --no-audit --no-fund --no-package-lock
    npx eslint ptt_gis/display/web
  elif [[ -n ${CI:-} ]]; then
    echo "The map's script was not linted: npm is missing." >&2
    exit 1
  fi
}

if [[ ${1:-} == --quick ]]; then
  shift
  [[ -x .venv/bin/pytest ]] || install_environment
  [[ ! -x node_modules/.bin/eslint ]] || node_modules/.bin/eslint ptt_gis/display/web
  options=(-m "not slow")
else
  install_system_packages
  install_environment
  install_old_python
  lint_the_maps_script
  options=(--durations 10)
fi

.venv/bin/ruff check .
.venv/bin/ruff format --check .
.venv/bin/mypy
.venv/bin/lint-imports
# Many tests start a process, and two cores leave no room for idle threads.
.venv/bin/python -m compileall -q ptt_gis
OPENBLAS_NUM_THREADS=1 .venv/bin/python -m pytest --numprocesses 2 --dist loadfile \
  --no-loadscope-reorder "${options[@]}" "$@"
