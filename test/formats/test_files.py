import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from xstar_ros.formats.files import check_writable, read_bytes, read_text, write_atomically

from .savings import allocating_under, refusal, saved


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    path = saved(tmp_path, "big", "")
    os.truncate(path, 300 * 2**20)
    with allocating_under(1):
        assert "limit of 256 MB" in refusal(read_bytes, path, 256)


def test_a_file_at_the_limit_is_read(tmp_path):
    assert len(read_bytes(saved(tmp_path, "full", b"x" * 2**21), 2)) == 2**21


def test_an_endless_stream_is_refused():
    assert "limit of 2 MB" in refusal(read_bytes, "/dev/zero", 2)


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "empty"), (b" \r\n", "empty"), (b"\x89PNG\0\0", "not a text")]
)
def test_what_is_no_text_is_refused(tmp_path, content, cause):
    assert cause in refusal(read_text, saved(tmp_path, "file", content), 1)


def test_missing_files_and_folders_are_refused(tmp_path):
    assert "no such file" in refusal(read_text, tmp_path / "absent", 1)
    assert "directory" in refusal(read_text, tmp_path, 1)
    assert "no folder" in refusal(check_writable, tmp_path / "absent" / "plan.json")
    assert "is a folder" in refusal(check_writable, tmp_path)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "plan.json", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "no space left" in refusal(write_atomically, path, b"new")
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["plan.json"]


def test_a_write_follows_links_and_keeps_permissions(tmp_path):
    path, link = saved(tmp_path, "plan.json", "old"), tmp_path / "latest.json"
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)


def test_pipes_are_read_and_written_in_place(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(read_text, pipe, 1)
        write_atomically(pipe, b"text")
        assert reading.result() == "text"
    assert pipe.is_fifo()
