import hashlib
import re
from pathlib import Path

from shakeloss.motion import lanes


def test_a_change_of_the_lanes_expires_the_kernels_compiled_with_them():
    path = Path(lanes.__file__)
    digest = hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()[:12]
    texts = {each: each.read_text("utf-8") for each in path.parents[1].rglob("*.py")}
    imports = re.compile(r"motion\.lanes|motion import .*\blanes\b")
    users = [user for user, text in texts.items() if imports.search(text)]
    line = f"# Compiled with lanes.py {digest}."
    assert users and [user for user in users if line not in texts[user]] == [], line
