"""A folder is the whole old run or the whole new one, or is marked as incomplete."""

import itertools
import os
import signal
import threading
from pathlib import Path

import pytest

import fem_price as fp
from fem_price.support.atomic import INCOMPLETE, staged

NAMES = ("a.csv", "z.csv", "summary.json")


def write(folder, text):
    with staged(folder) as scratch:
        for name in NAMES:
            (scratch / name).write_text(text)


def held(folder):
    return {path.name: path.read_text() if path.is_file() else None for path in folder.iterdir()}


@pytest.mark.parametrize("before", [("a.csv", "summary.json"), ()])
@pytest.mark.parametrize("failing", NAMES)
def test_a_failure_while_files_are_replaced_puts_the_earlier_ones_back(tmp_path, monkeypatch, before, failing):
    for name in before:
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def full_disk(path, target):
        if path.name == failing:
            raise OSError(28, "No space left on device")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(fp.InputError, match="No space left"):
        write(tmp_path, "new")
    assert held(tmp_path) == dict.fromkeys(before, "old")


KILLED = """
import os, sys
from pathlib import Path
from fem_price.support.atomic import staged
steps = iter(range(int(sys.argv[2]), -1, -1))
sys.addaudithook(lambda event, _: event in ("os.rename", "os.remove") and not next(steps) and os.kill(os.getpid(), 9))
with staged(Path(sys.argv[1])) as scratch:
    for name in sys.argv[3:]:
        (scratch / name).write_text("new")
"""


def test_a_kill_at_any_step_leaves_one_run_or_a_mark_and_the_next_run_tidies_up(launch, tmp_path):
    seen = []
    for step in itertools.count():
        write(tmp_path, "old")
        assert held(tmp_path) == dict.fromkeys(NAMES, "old")
        if "new" in seen:
            break
        assert launch(tmp_path, step, *NAMES, program=("-c", KILLED)).returncode == -signal.SIGKILL
        files = held(tmp_path)
        seen.append(files.get("summary.json"))
        if seen[-1]:
            assert {files[name] for name in NAMES} == {seen[-1]}
        else:
            assert INCOMPLETE in files
            with pytest.raises(fp.InputError, match="incomplete"):
                fp.load(tmp_path)
    assert seen == ["old", None, None, None, "new"]


def test_a_second_writer_waits_for_the_first(tmp_path, monkeypatch):
    second, replace = threading.Thread(target=write, args=(tmp_path, "second")), Path.replace

    def overtaken(path, target):
        if path.name == "summary.json" and second.ident is None:
            second.start()
            second.join(0.3)  # its chance to go wrong; the result does not depend on this time
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", overtaken)
    write(tmp_path, "first")
    second.join()
    assert held(tmp_path) == dict.fromkeys(NAMES, "second")


def test_files_are_on_the_disk_before_the_summary_vouches_for_them(tmp_path, monkeypatch):
    """What a power cut would keep is what was flushed."""
    events, replace = [], Path.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(Path, "replace", lambda path, target: (events.append(path.name), replace(path, target)))
    write(tmp_path, "new")
    folder, first = tmp_path.stat().st_ino, events.index("a.csv")
    assert {(tmp_path / name).stat().st_ino for name in NAMES} <= set(events[:first])
    assert events[first - 1 :] == [folder, "a.csv", "z.csv", folder, "summary.json", folder]


def test_only_our_own_dead_scratch_folders_are_cleared(tmp_path):
    for name in (
        ".staging-fem-price-dead/new",
        ".staging-fem-price-starting",
        ".staging-fem-price-old",
        ".staging-x/new",
    ):
        (tmp_path / name).mkdir(parents=True)
    os.utime(tmp_path / ".staging-fem-price-old", (0, 0))
    with staged(tmp_path) as living:
        write(tmp_path / "out", "new")
        assert living.exists()
    assert set(held(tmp_path)) == {"out", ".staging-fem-price-starting", ".staging-x"}


def test_a_file_system_without_locks_or_links_still_works(tmp_path, monkeypatch):
    def refuse(*arguments, **keywords):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr(os, "link", refuse)
    write(tmp_path, "old")
    write(tmp_path, "new")
    assert held(tmp_path) == dict.fromkeys(NAMES, "new")


def test_a_scratch_folder_that_cannot_be_removed_is_no_failure(tmp_path, monkeypatch):
    def busy(*arguments, **keywords):
        raise OSError(16, "Device or resource busy")

    monkeypatch.setattr(os, "rmdir", busy)
    write(tmp_path, "new")
    assert (tmp_path / "summary.json").read_text() == "new"


def test_a_scratch_folder_that_vanishes_is_a_failure(tmp_path):
    with pytest.raises(fp.InputError, match="cannot write"), staged(tmp_path) as scratch:
        scratch.rmdir()
