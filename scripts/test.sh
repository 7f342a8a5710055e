#!/usr/bin/env bash
# Set up everything that the checks need, and run them all. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
command -v chromium >/dev/null || missing+=(chromium)
command -v npm >/dev/null || missing+=(npm)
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

[[ -x .venv/bin/python ]] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable ".[dev]"

.venv/bin/ruff check .
.venv/bin/ruff format --check .
.venv/bin/mypy
.venv/bin/lint-imports
if command -v npm >/dev/null; then
  npm install --silent --no-audit --no-fund --no-package-lock
  npx eslint ptt_gis/display/web
elif [[ -n ${CI:-} ]]; then
  echo "The map's script was not linted: npm is missing." >&2
  exit 1
fi
.venv/bin/python -m pytest --numprocesses 2 --dist loadfile "$@"
