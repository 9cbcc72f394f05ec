#!/usr/bin/env bash
# Installs simbook's requirements in a virtual environment. The system's python3 is left alone,
# because Gradescope itself runs on it.
set -euo pipefail
cd "$(dirname "$0")"
[ -f key.xlsx ] || cd source

make_venv() {
  for python in python3.13 python3.12 python3.11 python3; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      "$python" -m venv --clear venv >/dev/null 2>&1 && return
    fi
  done
  return 1
}

if ! make_venv; then
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  if grep -qx 'ID=ubuntu' /etc/os-release; then
    # Ubuntu 22.04's Python 3.11 is only a release candidate, so use it only if this PPA is down.
    apt-get install -y -qq software-properties-common gnupg
    add-apt-repository -y ppa:deadsnakes/ppa || true
  fi
  apt-get install -y -qq --no-install-recommends python3.11 python3.11-venv
  make_venv
fi

venv/bin/python -m pip install --quiet --no-cache-dir -r requirements.txt
venv/bin/python -m compileall -q simbook
# Check the installation while the image is built, rather than when the first student submits.
venv/bin/python -c 'import simbook; simbook.load("key.xlsx")'
