"""Writing a folder so that it holds all its old files or all its new ones, or else says that it is incomplete."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .locks import is_free, locked

SEAL = "summary.json"  # vouches for the other files, so it is the first to go and the last to come
INCOMPLETE = "INCOMPLETE.txt"
_NOTICE = "fem-price stopped while it replaced these files, so they may be from two runs. Run the command again."
_SCRATCH, LOCK = ".staging-fem-price-", ".fem-price.lock"
_SET_UP_SECONDS = 3600  # a scratch folder without its lock is still being set up, unless it is older than this


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files replace those of `folder` all together if the block ends well."""
    try:
        # In the nearest folder that exists, so that renames stay on one file system and a failure creates nothing.
        existing = [path for path in (folder, *folder.absolute().parents) if path.exists()]
        for place in existing[:2]:  # a run that was killed before `folder` existed worked beside it
            _clear_leftovers(place)
        scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=existing[0]))
        try:
            with locked(scratch / LOCK):
                (scratch / "new").mkdir()
                yield scratch / "new"
                _move_in(scratch, folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def _clear_leftovers(place: Path) -> None:
    for scratch in place.glob(f"{_SCRATCH}*"):
        with suppress(OSError):
            set_up = (scratch / "new").exists() or time.time() - scratch.stat().st_mtime > _SET_UP_SECONDS
            if set_up and is_free(scratch / LOCK):
                # Renamed first: where locks do not reach other machines, a living owner must lose all files or none.
                shutil.rmtree(scratch.rename(f"{scratch}-dead"), ignore_errors=True)


def _move_in(scratch: Path, folder: Path) -> None:
    new = scratch / "new"
    names = [path.relative_to(new) for path in sorted(new.rglob("*")) if path.is_file()]
    for path in [*(new / name for name in names), new]:
        _flush(path)
    if not names:
        return
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / LOCK):
        earlier = {name: _backed_up(folder / name, scratch / str(number)) for number, name in enumerate(names)}
        was_incomplete = (folder / INCOMPLETE).exists()
        try:
            _swap(folder, {name: new / name for name in names})
        except BaseException:
            _swap(folder, earlier, mark=False)
            if Path(SEAL) in names and not was_incomplete:
                (folder / INCOMPLETE).unlink(missing_ok=True)
            raise
        if Path(SEAL) in names:
            (folder / INCOMPLETE).unlink(missing_ok=True)


def _backed_up(target: Path, backup: Path) -> Path | None:
    if target.is_dir():
        raise IsADirectoryError(f"{target.name} is a folder")
    if not target.exists():
        return None
    try:
        os.link(target, backup, follow_symlinks=False)
    except OSError:  # not every file system has links
        shutil.copy2(target, backup)
    return backup


def _swap(folder: Path, sources: Mapping[Path, Path | None], mark: bool = True) -> None:
    """Each name gets its source, or is removed if it has none. Every stage is on the disk before the next begins."""
    sealed = Path(SEAL) in sources
    stages = [[name for name in sources if name != Path(SEAL)]]
    if sealed:
        stages.append([Path(SEAL)])
        if mark:
            (folder / INCOMPLETE).write_text("".join(f"{line}\n" for line in (_NOTICE, *sources)))
        (folder / SEAL).unlink(missing_ok=True)
        _flush(folder)
    for stage in stages:
        for name in stage:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if source := sources[name]:
                _replace(source, folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        for parent in {folder, *((folder / name).parent for name in stage)}:
            _flush(parent)


def _replace(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # A subfolder is a link to another device. A copy there can still be renamed in one step.
        with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=target.parent) as beside:
            copy = Path(shutil.copy2(source, beside))
            _flush(copy)
            copy.replace(target)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot flush a folder
            raise
    finally:
        os.close(descriptor)
