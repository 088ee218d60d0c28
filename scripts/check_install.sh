#!/usr/bin/env bash
# Installs the committed project outside the checkout, from a wheel and from a git URL, and runs
# the demo from each with the network shut off, and then the slopes' examples.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
uv="$checkout/.venv/bin/uv"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# The first install compiles the kernels, and the second finds them.
export NUMBA_CACHE_DIR="$scratch/kernels"

git clone --quiet "$checkout" clone
"$uv" build --quiet --python "$checkout/.venv/bin/python" --out-dir dist clone
"$uv" venv --quiet --python "$checkout/.venv/bin/python" venv

cat > offline_demo.py <<'PYTHON'
import sys


def refuse_network(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        sys.exit(f"the demo used the network: {event}")


sys.addaudithook(refuse_network)
from shakeloss.cli import main

main()
PYTHON

for source in dist/*.whl "git+file://$scratch/clone"; do
    "$uv" pip install --quiet --python venv --reinstall-package shakeloss \
        --constraint "$checkout/requirements.lock" "$source"
    rm -rf out
    venv/bin/python offline_demo.py demo --out out
    grep -q SCENARIO out/demo-chichi/latest/report.html
    echo "The demo runs offline from ${source##*/}"
done

venv/bin/python offline_demo.py landslide --example --out out
venv/bin/python offline_demo.py debris risk --example --out out
test "$(grep -l EXAMPLE out/_slopes/*/latest/report.html | wc -l)" -eq 2
echo "The landslide and debris-flow examples run offline"
