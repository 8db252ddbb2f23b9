"""The three places that a user's finder can come from, and its files. `load` runs in its own process."""

import hashlib
import inspect
import os
import shutil
import sys
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from types import ModuleType

from nfbench.errors import UsageError, file_error, unknown
from nfbench.finders.base import Finder
from nfbench.formats.options import Options
from nfbench.plugins.entry_points import installed_finders
from nfbench.plugins.program import Program, check_placeholders


@dataclass
class Bundle:
    folder: Path
    files: dict[str, tuple[bytes, int]] = field(default_factory=dict)  # by relative path: content and mode

    def add(self, relative: str) -> None:
        path = self.folder / relative
        try:
            self.files[relative] = path.read_bytes(), path.stat().st_mode & 0o777
        except OSError as error:
            raise file_error(
                str(path), "no such file" if isinstance(error, FileNotFoundError) else str(error.strerror)
            ) from None

    @property
    def digest(self) -> str:
        hashes = sorted(
            (name, hashlib.sha256(content).hexdigest()) for name, (content, _) in self.files.items()
        )
        return hashlib.sha256(repr(hashes).encode()).hexdigest()

    def _is_intact(self) -> bool:
        try:
            return self.folder.is_dir() and all(
                (self.folder / name).read_bytes() == content for name, (content, _) in self.files.items()
            )
        except OSError:
            return False

    def unpack(self, scratch: Path) -> Path:
        """A folder with these very files: their own, unless they have changed or this is another machine."""
        if self._is_intact():
            return self.folder
        # Deep enough that paths such as ../solver stay inside the scratch folder.
        depth = max((Path(name).parts.count("..") for name in self.files), default=0)
        folder = scratch.joinpath(*["finder"] * (depth + 1))
        folder.mkdir(parents=True)
        for name, (content, mode) in self.files.items():
            path = Path(os.path.normpath(folder / name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
        return folder


def _file_digest(path: str | Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _modules_below(folder: Path) -> list[Path]:
    """The source files of loaded modules that were imported from this folder."""
    found = []
    for name, module in list(sys.modules.items()):
        path = Path(getattr(module, "__file__", None) or "")
        top = name.partition(".")[0]
        if top != "nfbench" and (path.is_relative_to(folder / top) or path == folder / f"{top}.py"):
            found.append(path)
    return sorted(found)


@dataclass
class PythonFile:
    bundle: Bundle
    file_name: str
    class_name: str | None = None

    @classmethod
    def at(cls, path: Path, class_name: str | None = None) -> "PythonFile":
        bundle = Bundle(path.absolute().parent)
        bundle.add(path.name)
        return cls(bundle, path.name, class_name)

    def __str__(self) -> str:
        return self.file_name

    def load(self, parameters: Options, scratch: Path) -> Finder:
        return self.finder_class(scratch)(**parameters)

    def finder_class(self, scratch: Path) -> type[Finder]:
        folder = self.bundle.unpack(scratch)
        sys.path.insert(0, str(folder))
        module = sys.modules["nfbench_user_finder"] = ModuleType("nfbench_user_finder")
        module.__file__ = str(folder / self.file_name)
        exec(
            compile(self.bundle.files[self.file_name][0], module.__file__, "exec", dont_inherit=True),
            vars(module),
        )
        defined = {
            name: value
            for name, value in vars(module).items()
            if inspect.isclass(value) and issubclass(value, Finder) and value.__module__ == module.__name__
        }
        if self.class_name is not None and self.class_name not in defined:
            raise unknown("class", self.class_name, defined)
        if not defined:
            raise UsageError(f"{self} defines no subclass of nfbench.Finder; docs/your-finder.md shows one")
        if self.class_name is None and len(defined) > 1:
            raise UsageError(f"{self} defines {', '.join(defined)}; choose one with class=NAME")
        return defined[self.class_name or next(iter(defined))]

    def settle(self) -> str:
        """After `load`: take in the modules imported from beside the file, and return the code's digest."""
        for path in _modules_below(self.bundle.folder):
            self.bundle.add(path.relative_to(self.bundle.folder).as_posix())
        return self.bundle.digest


@dataclass
class EntryPoint:
    name: str

    def __str__(self) -> str:
        return f"the installed finder {self.name}"

    def _entry(self) -> metadata.EntryPoint:
        if entry := installed_finders().get(self.name):
            return entry
        raise UsageError(f"no package here provides the finder {self.name!r}")

    def load(self, parameters: Options, scratch: Path) -> Finder:
        return self.finder_class(scratch)(**parameters)

    def finder_class(self, scratch: Path) -> type[Finder]:
        loaded = self._entry().load()
        if not (inspect.isclass(loaded) and issubclass(loaded, Finder)):
            raise UsageError(f"the entry point {self.name} is not a subclass of nfbench.Finder")
        loaded.name = self.name
        return loaded

    def settle(self) -> str:
        entry = self._entry()
        top = entry.module.partition(".")[0]
        paths = [
            getattr(module, "__file__", None)
            for name, module in sorted(sys.modules.items())
            if name.partition(".")[0] == top
        ]
        parts = [
            entry.value,
            entry.dist.version if entry.dist else "",
            *(_file_digest(p) for p in paths if p and os.path.isfile(p)),
        ]
        return hashlib.sha256(" ".join(parts).encode()).hexdigest()


@dataclass
class Command:
    bundle: Bundle
    arguments: list[str]
    name: str

    @classmethod
    def at(cls, folder: Path, arguments: list[str], name: str | None, parameters: Options) -> "Command":
        """Arguments that are relative paths of files belong to the finder, and travel with it."""
        check_placeholders(arguments, parameters)
        bundle = Bundle(folder.absolute())
        for argument in arguments:
            if not os.path.isabs(argument) and os.path.isfile(folder / argument):
                bundle.add(argument)
        program = arguments[0]
        if program != "{python}" and not shutil.which(
            folder.absolute() / program if program in bundle.files else program
        ):
            raise UsageError(f"the program {program!r} was not found, or is not executable")
        return cls(bundle, arguments, name or Path(next(iter(bundle.files), program)).stem)

    def __str__(self) -> str:
        return self.name

    def load(self, parameters: Options, scratch: Path) -> Finder:
        folder = self.bundle.unpack(scratch)
        arguments = list(self.arguments)
        if arguments[0] in self.bundle.files:
            arguments[0] = str(folder / arguments[0])
        Program.name = self.name
        return Program(arguments, parameters, folder, scratch)

    def settle(self) -> str:
        elsewhere = [shutil.which(self.arguments[0]), *filter(os.path.isabs, self.arguments)]
        digests = [_file_digest(path) for path in elsewhere if path and os.path.isfile(path)]
        return hashlib.sha256(repr([self.arguments, self.bundle.digest, digests]).encode()).hexdigest()


FinderSource = PythonFile | EntryPoint | Command
