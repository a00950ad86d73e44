from pathlib import Path

import pytest

import fracsym as fs
from fracsym import files, limits


@pytest.mark.parametrize(
    ("trouble", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "disk full"), fs.FracsymError)]
)
def test_a_write_that_breaks_off_leaves_earlier_output_whole(folder, monkeypatch, trouble, raised):
    files.write_files({Path("a"): "old", Path("b"): "old"})
    write = Path.write_bytes

    def breaking(path, data):
        write(path, data[:1])
        if data == b"second":
            raise trouble

    monkeypatch.setattr(Path, "write_bytes", breaking)
    with pytest.raises(raised):
        files.write_files({Path("a"): "first", Path("b"): "second"})
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"a": "old", "b": "old"}


def test_a_huge_file_is_refused(folder):
    with Path("huge").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(fs.FracsymError, match="too large"):
        files.read_text("huge")
