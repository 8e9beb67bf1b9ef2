import re

import pytest
import typer
from typer.testing import CliRunner

from app.cli import cli


@pytest.mark.parametrize("command", ["", "erp pull", "erp push", *typer.main.get_command(cli).commands])
def test_help_shows_no_python_types(command):
    shown = CliRunner().invoke(cli, [*command.split(), "--help"]).output
    assert "Usage:" in shown
    assert re.findall(r"<\w.*?>|list\[", shown) == []
