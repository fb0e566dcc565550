"""The command line's flags for reading a graph."""

import pytest

from simsql._cli import main

from source_helpers import save


def test_encoding_and_warnings(tmp_path, capsys):
    path = save(tmp_path / "e.csv", "src;dst\nJosé;Zoë\nZoë;\n".encode("cp1252"))
    command = ["match", "(a)-->(b)", "--edges", str(path), "--format", "csv"]
    assert main(command) == 0
    assert "--encoding" in capsys.readouterr().err
    assert main([*command, "--encoding", "cp1252"]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines() == ["pattern_node,node", "a,José", "b,Zoë"]
    assert "warning: skipped 1 row" in printed.err


@pytest.mark.parametrize("flag", ["--nodes", "--edge-label"])
def test_mapping_names_tables_and_columns_itself(capsys, flag):
    assert main(["match", "(a)", "--mapping", "graph.toml", flag, "x"]) == 2
    assert f"Leave out {flag}" in capsys.readouterr().err
