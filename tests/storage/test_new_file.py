import os
import sys

import pytest

from storage.errors import StorageError
from storage.new_file import new_file, replace_file, replacing
from storage.permissions import make_private_folder, open_private
from tests.privacy import is_private


def test_every_way_of_creating_is_private(tmp_path):
    with new_file(tmp_path / "new") as draft:
        draft.write_bytes(b"1")
    replace_file(tmp_path / "replaced", b"2")
    os.close(open_private(tmp_path / "opened", os.O_CREAT | os.O_WRONLY))
    make_private_folder(tmp_path / "folder")
    assert {path.name: is_private(path) for path in tmp_path.iterdir()} == dict.fromkeys(
        ["new", "replaced", "opened", "folder"], True
    )


def test_a_failure_leaves_the_old_content_and_no_draft(tmp_path):
    path = tmp_path / "file"
    replace_file(path, b"old")

    def fail():
        with replacing(path) as draft:
            draft.write_bytes(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    with pytest.raises(StorageError, match="exists"), new_file(path):
        pass
    assert [(found.name, found.read_bytes()) for found in tmp_path.iterdir()] == [("file", b"old")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "ward.toml"
    path.write_bytes(b"old")
    path.chmod(0o640)
    replace_file(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o640)
