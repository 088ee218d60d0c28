#!/usr/bin/env bash
# Installs the committed project outside the checkout from a wheel, and runs the demo and the
# examples with the network shut off. Then checks that a git URL installs the same files.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
uv="$checkout/.venv/bin/uv"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export NUMBA_CACHE_DIR="$scratch/kernels"

git clone --quiet "$checkout" clone
"$uv" build --quiet --python "$checkout/.venv/bin/python" --out-dir dist clone
"$uv" venv --quiet --python "$checkout/.venv/bin/python" venv

cat > offline.py <<'PYTHON'
import sys


def refuse_network(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        sys.exit(f"the demo used the network: {event}")


sys.addaudithook(refuse_network)
from shakeloss.cli import main

main()
PYTHON

install() {
    "$uv" pip install --quiet --python venv --reinstall-package shakeloss \
        --constraint "$checkout/requirements.lock" "$1"
}

digest() {
    venv/bin/python -c 'from shakeloss.resources import program_digest; print(program_digest())'
}

install dist/*.whl
venv/bin/python offline.py demo --out out
grep -q SCENARIO out/demo-chichi/latest/report.html
venv/bin/python offline.py landslide --example --out out
venv/bin/python offline.py debris risk --example --out out
test "$(grep -l EXAMPLE out/_slopes/*/latest/report.html | wc -l)" -eq 2
echo "The demo and the examples run offline from a wheel"

from_wheel=$(digest)
install "git+file://$scratch/clone"
test "$(digest)" = "$from_wheel"
venv/bin/shakeloss --version
echo "A git URL installs the same files"
