"""Whose code a function is."""

import subprocess
import sys

SCRIPT = """
import fejer
from scipy.integrate import quad
__file__ = "site-packages/tool/__main__.py"
def area(p):
    return quad(lambda s: (p[0] * s - 2) ** 2, 0, 1)[0]
print(fejer.minimize(area, [0.0], jac="auto").message)
"""


def test_the_main_module_is_the_user_s_under_an_installed_tool():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert "at line 6 of <string>" in run.stdout
