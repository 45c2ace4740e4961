"""Every command of the README and the manual succeeds, and prints what is shown under it."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from cases.command import fejer

ROOT = Path(__file__).parents[2]
SHOWN = re.compile(r"^\$ fejer (.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)
COMMANDS = [
    found
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for found in SHOWN.findall(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize(("line", "shown"), COMMANDS, ids=[line for line, _ in COMMANDS])
def test_command_of_page(line, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples" / "data.csv", tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    words = shlex.split(line)
    ran = fejer(*words)
    assert ran.status == 0, ran
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert not shown or doctest.OutputChecker().check_output(shown, ran.out, flags), ran.out
    if "--plot" in words:
        assert (tmp_path / words[words.index("--plot") + 1]).stat().st_size > 5000


@pytest.mark.parametrize("command", ["minimize", "root", "minimax", "fit", "compare"])
def test_manual_has_every_option(command):
    pages = [ROOT / "docs" / name for name in ("command.md", "formulas-and-data.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    options = set(re.findall(r"--[a-z-]+", fejer(command, "--help").out)) - {"--help"}
    assert len(options) > 9
    assert [option for option in options if option not in manual] == []
    assert any(line.startswith(command) for line, _ in COMMANDS)
