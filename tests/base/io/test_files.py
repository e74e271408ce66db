import pytest

from gridrel.base.errors import InputError
from gridrel.base.io.files import decode, read_bytes, write_atomically, write_together


def test_writing_creates_folders_and_leaves_no_draft(tmp_path):
    path = tmp_path / "a" / "b.txt"
    write_atomically(path, b"first")
    write_atomically(path, "Süd\n")
    assert path.read_bytes() == "Süd\n".encode()
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_replaces_nothing(tmp_path):
    earlier = tmp_path / "earlier.txt"
    earlier.write_text("mine")
    with pytest.raises(InputError, match="Cannot write"):
        write_together({earlier: "new", earlier / "below-a-file.txt": "new"})
    assert earlier.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [earlier]


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_folder_is_neither_read_nor_replaced(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_bytes(tmp_path)
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically(tmp_path, "text")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_recognised(encoding):
    assert decode("name\nSüd".encode(encoding), "f") == ("name\nSüd", ())


def test_a_guessed_encoding_is_a_warning_and_spares_the_valid_text():
    text, (warning,) = decode("Süd,".encode() + "Köln".encode("cp1252"), "f")
    assert text == "Süd,Köln"
    assert "Windows-1252" in warning


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="not text"):
        decode(b"PK\x03\x04\x00\x00\x08", "f")
