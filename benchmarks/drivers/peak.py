"""Runs a command, then prints its seconds and its peak memory in MB as a last line."""

import resource
import subprocess
import sys
import time

started = time.perf_counter()
status = subprocess.call(sys.argv[1:])
per_mb = 2**20 if sys.platform == "darwin" else 2**10
peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / per_mb
print(time.perf_counter() - started, peak_mb)
sys.exit(status)
