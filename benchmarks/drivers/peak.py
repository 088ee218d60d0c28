"""Runs a command, then prints its peak memory in MB as a last line."""

import resource
import subprocess
import sys

status = subprocess.call(sys.argv[1:])
per_mb = 2**20 if sys.platform == "darwin" else 2**10
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / per_mb)
sys.exit(status)
