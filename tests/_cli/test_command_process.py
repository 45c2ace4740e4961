"""The command as a process: its imports, its terminal, its interruption and its pictures."""

import itertools
import os
import signal
import subprocess
import sys

import pytest
from cases.command import fejer, solved

from fejer import __version__
from fejer._cli.formula import VectorFunction
from fejer._cli.progress import PROGRESS

COMMAND = [sys.executable, "-m", "fejer"]
VALLEY = ["100(y - x^2)^2 + (1 - x)^2", "--start", "x=-1.2,y=1"]


def test_version():
    assert fejer("--version") == (0, f"fejer {__version__}\n", "")


def test_help_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", *COMMAND[1:], "fit", "-h"]
    ran = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {row.rpartition("|")[2].strip() for row in ran.stderr.splitlines()}
    assert "--header-row" in ran.stdout
    assert "click" in loaded
    assert not loaded & {"numpy", "scipy", "matplotlib", "openpyxl"}


def test_terminal_that_shows_only_ascii():
    line = [*COMMAND, "minimize", "(θ − 2)²", "--table"]
    ran = subprocess.run(line, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert b"\\u03b8 = 2\n" in ran.stdout


@pytest.mark.parametrize(
    "line",
    [
        ["minimize", "5 - (x - 2)^4", "--maximize"],
        ["root", "x^2 = 2; y^3 = x"],
        ["minimax", "a + b*t - exp(t)", "--over", "t=0:1", "--absolute"],
        ["compare", "x^4 + x", "--methods", "newton"],
        ["fit", "data.csv", "y = a*x^b"],
        ["fit", "data.csv", "y = a*x^b", "--loss", "worst"],
    ],
    ids=" ".join,
)
def test_progress_shows_the_users_value(line, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("x,y\n1,2\n2,4\n3,9\n")
    monkeypatch.setattr(PROGRESS, "is_shown", True)
    found = solved(*line)
    assert f"iteration {found['nit']}," in PROGRESS.text
    assert float(PROGRESS.text.split()[-1]) == pytest.approx(found["fun"], abs=1e-8)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_run_shows_progress_and_ctrl_c_gives_the_best_point():
    screen, terminal = os.openpty()
    slow = ["--step", "fixed(1e-7)", "--maxiter", "1e9", "--maxtime", "60"]
    with subprocess.Popen(
        [*COMMAND, "minimize", *VALLEY, *slow],
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        os.close(terminal)
        seen = b""
        while b"iteration" not in seen:
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        report = process.communicate()[0]
    os.close(screen)
    assert process.returncode == 1
    assert "Interrupted; this is the best point so far." in report
    assert float(report.partition("value")[2].split()[0]) < 24.2


@pytest.mark.parametrize(
    "line",
    [
        ["minimize", *VALLEY],
        ["minimize", "x*exp(x)", "--method", "golden"],
        ["minimize", *VALLEY, "--method", "proximal-point"],
        ["root", "x^9 = 0", "--start", "x=5"],
        ["minimax", "a*exp(b*t) - 1 - t", "--over", "t=0:1", "--absolute", "--start", "5,5"],
        ["compare", *VALLEY, "--methods", "gradient,newton"],
        ["fit", "data.csv", "y = a*exp(b*x)", "--start", "a=1,b=9"],
    ],
    ids=" ".join,
)
def test_ctrl_c_within_the_formula(line, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("x,y\n1,2\n2,4\n3,9\n")
    calls, evaluate = itertools.count(), VectorFunction.__call__

    def interrupted(*arguments):
        if next(calls) == 30:
            raise KeyboardInterrupt
        return evaluate(*arguments)

    monkeypatch.setattr(VectorFunction, "__call__", interrupted)
    ran = fejer(*line, "--json", "--table")
    assert (ran.status, ran.json["status"]) == (1, "STOPPED")
    assert None not in [ran.json["fun"], *ran.json["x"].values()]


@pytest.mark.parametrize(
    ("line", "labels"),
    [
        (["minimize", "-(w - 1)^2", "--maximize"], ["w", "last: 1"]),
        (["minimize", "w^4", "--method", "golden", "--bounds", "-1:2"], ["bracket"]),
        (["minimize", "a^2 + b^4 + c^2"], ["optimality"]),
        (["root", "w^2 = 4"], ["residual", "last: 2"]),
        (["root", "a^2 = 4; b = a"], ["a", "b"]),
        (["root", "a^2 = 4; b = a; c = b"], ["residual"]),
        (["minimax", "w", "2 - w"], ["last: 1"]),
        (["minimax", "a - s^2", "--over", "s=0:1", "--absolute"], ["s", "±0.5"]),
        (["minimax", "a - s*t", "--over", "s=0:1,t=0:1", "--absolute"], ["s", "t"]),
        (["minimax", "(a - r*s*t)^2", "--over", "r=0:1,s=0:1,t=0:1"], ["optimality"]),
        (["compare", "w^4 + w", "--methods", "brent,newton"], ["brent", "newton"]),
        (["fit", "data.csv", "mass = a*time"], ["Time (s)", "mass", "residual"]),
        (["fit", "data.csv", "mass = a*time + b*load"], ["fitted mass"]),
    ],
)
def test_picture(line, labels, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("Time (s),mass,load\n1,2,1\n2,4,0\n3,7,2\n")
    assert fejer(*line, "--plot", "picture.svg").status == 0
    drawn = (tmp_path / "picture.svg").read_text(encoding="utf-8")
    assert [label for label in labels if f"<!-- {label} -->" not in drawn] == []
    assert "infeasible" not in drawn


@pytest.mark.parametrize("file", ["absent/picture.png", "picture.unknown", "."])
def test_failed_picture_does_not_lose_the_result(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = fejer("minimize", "(x - 2)^2", "--json", "--plot", file)
    assert ran.status == 2
    assert ran.json["x"] == pytest.approx({"x": 2})
    assert "was not saved" in ran.err


def test_missing_matplotlib_does_not_lose_the_result(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "fejer.plot", raising=False)
    ran = fejer("minimize", "(x - 2)^2", "--plot", tmp_path / "picture.png")
    assert ran.out.startswith("x = 2\n")
    assert "fejer[plot]" in ran.err
