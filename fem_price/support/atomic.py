"""Writing files so that a failure leaves what was there before."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files replace those of `folder` all together if the block ends well."""
    try:
        # In the nearest folder that exists, so that renames stay on one file system and a failure creates nothing.
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        scratch = Path(tempfile.mkdtemp(prefix=".staging-", dir=nearest))
        try:
            (scratch / "new").mkdir()
            yield scratch / "new"
            _move_in(scratch, folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def _move_in(scratch: Path, folder: Path) -> None:
    new = scratch / "new"
    # The summary goes last: whoever sees a new one can trust the files that it lists.
    files = sorted((path for path in new.rglob("*") if path.is_file()), key=lambda path: path.name == "summary.json")
    moved: list[tuple[Path, Path | None]] = []
    try:
        for number, path in enumerate(files):
            target, earlier = folder / path.relative_to(new), None
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                raise IsADirectoryError(f"{target.name} is a folder")
            if target.exists():
                earlier = Path(shutil.copy2(target, scratch / str(number)))
            path.replace(target)
            moved.append((target, earlier))
    except BaseException:
        for target, earlier in moved:
            if earlier:
                earlier.replace(target)
            else:
                target.unlink()
        raise
