"""Files are written whole, whatever an earlier or another writer does."""

import os

from mixreg.support.files import write_all


def test_writing_a_file_clears_what_a_killed_writer_left_of_it(tmp_path):
    others = [".notes.part", ".other.csv.0123abcd.part"]
    for name in (".fit [1].csv.0123abcd.part", *others):
        (tmp_path / name).write_text("half")
    write_all({tmp_path / "fit [1].csv": b"whole"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [*others, "fit [1].csv"]


def test_two_writers_of_one_file_both_succeed(tmp_path, monkeypatch):
    def let_the_other_write(_):
        monkeypatch.undo()
        write_all({tmp_path / "a": b"other"})

    monkeypatch.setattr(os, "fsync", let_the_other_write)
    write_all({tmp_path / "a": b"ours"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"ours"}
