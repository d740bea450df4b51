"""The one way in which a subcommand writes files, so that it destroys none by mistake."""

import errno
import os
import re
import shutil
import stat
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import typer

from etmti_cli.output import CANNOT_RUN, complain, refuse

_LONGEST_NAME = 255
_MOST_LINKS = 40


class Outputs:
    """A command's output files. Make it before the work: it refuses what could not be written.

    No output may be one of the `inputs` or another output, under any name. `folders` are for
    files whose names are known only later; `write` holds those to the same rules. None stands
    for an option that was not given.
    """

    def __init__(
        self,
        paths: Iterable[Path | None] = (),
        *,
        inputs: Iterable[Path | None] = (),
        folders: Iterable[Path | None] = (),
    ) -> None:
        self._inputs = {_identity(path): path for path in inputs if path and os.path.isfile(path)}
        self._claimed: dict[object, Path] = {}
        try:
            for path in filter(None, paths):
                self._claim(path)
            for path in filter(None, folders):
                _check_name(path)
                _check_folder(_real(path))
                self._check_apart(path / "file")
        except OSError as error:
            refuse(_cannot_write(path, error))

    def write(self, texts: Mapping[Path, str]) -> None:
        """Write each file whole or not at all. One that fails costs no other, but ends in 2."""
        failed = False
        for path, text in texts.items():
            try:
                if path not in self._claimed.values():
                    self._claim(path)
                _write(path, text.encode(errors="backslashreplace"))
            except OSError as error:
                complain(_cannot_write(path, error))
                failed = True
        if failed:
            raise typer.Exit(CANNOT_RUN)

    def _claim(self, path: Path) -> None:
        _check_name(path)
        identity = _identity(path)
        if identity in self._inputs:
            raise OSError(f"that would overwrite {self._inputs[identity]}, which this command uses")
        if path.is_dir():
            raise OSError("it is a folder")
        if (descriptor := _descriptor(path)) is not None:
            os.write(descriptor, b"")
        elif not _is_device(path):
            if identity in self._claimed:
                raise OSError("it is named twice, and one output would overwrite the other")
            _check_not_read_only(path)
            _check_folder(_real(path).parent)
            self._check_apart(path)
        self._claimed[identity] = path

    def _check_apart(self, path: Path) -> None:
        real = _real(path)
        for other in self._claimed.values():
            if _real(other) in real.parents or real in _real(other).parents:
                raise OSError(f"it and {other} need one name to be both a file and a folder")


def files_named_in(command: Sequence[str]) -> list[Path]:
    """What a command may read: its program, its words, and the parts of `--in=a` or `sh -c`."""
    words = {*command, *(part for word in command for part in re.split(r"""[\s=,;<'"]""", word))}
    words |= {word.partition("=")[2] for word in command}
    program = shutil.which(command[0]) if command else None
    return [Path(word) for word in (program, *sorted(words)) if word and os.path.isfile(word)]


def _cannot_write(path: Path, error: OSError) -> str:
    return f"cannot write {path}: {error.strerror or error}"


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _identity(path: Path) -> object:
    """The same for every name of one file, whether or not it exists yet."""
    # `new/../old` names nothing until `new` is made, and then it names `old`.
    for name in (path, _real(path)):
        with suppress(FileNotFoundError, NotADirectoryError):
            found = os.stat(name)
            return found.st_dev, found.st_ino
    return os.path.normcase(_real(path))


def _check_name(path: Path) -> None:
    if re.fullmatch("-|--[a-z-]*|-[a-z]+", str(path)):
        raise OSError(
            "that is no file name; is one missing before it? Standard output is /dev/stdout"
        )
    # The system would say so only once the folders above it had been made.
    if any(len(part) > _LONGEST_NAME for part in path.parts):
        raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))


def _check_not_read_only(path: Path) -> None:
    # Renaming over a file ignores its permissions, and so does the superuser.
    real = _real(path)
    if real.is_dir():
        raise OSError("it is a folder")
    if real.exists() and not (os.access(real, os.W_OK) and real.stat().st_mode & 0o222):
        raise OSError("it is read-only")


def _check_folder(folder: Path) -> None:
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    if not stat.S_ISDIR(nearest.stat().st_mode):
        raise OSError(f"{nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise OSError(f"no permission to write in {nearest}")


def _is_device(path: Path) -> bool:
    """Such as /dev/null or a named pipe, which a renamed file would replace."""
    return path.exists() and not path.is_file()


def _descriptor(path: Path) -> int | None:
    """The open file that `path` stands for. The shell chose whether to append to that."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and _real(path.parent) == _real(Path("/dev/fd")):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _write(path: Path, data: bytes) -> None:
    descriptor = _descriptor(path)
    if descriptor is not None or _is_device(path):
        if descriptor is not None:
            sys.stdout.flush()
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            stream.write(data)
        return
    target = _real(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".etmti-{os.urandom(6).hex()}.tmp")
    try:
        with scratch.open("xb") as stream:
            with suppress(OSError):
                shutil.copymode(target, scratch)
            stream.write(data)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
