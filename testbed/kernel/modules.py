"""Builds a folder of our C as a module of the guest kernel."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from bbrlab.testbed import processes
from bbrlab.testbed.hashing import digest, files_digest
from bbrlab.testbed.kernel.build import Kernel, make_environment
from bbrlab.testbed.kernel.store import ensure_entry
from bbrlab.testbed.progress import progress


@dataclass(frozen=True)
class ModuleSource:
    name: str
    """The module's name. One of `files` is `<name>.c`."""
    files: tuple[Path, ...]

    @property
    def hash(self) -> str:
        return files_digest(self.files)


def ensure_module(kernel: Kernel, source: ModuleSource) -> Path:
    """Return the built `.ko`. Only a change of its own files or of the kernel rebuilds it."""

    def build(folder: Path) -> None:
        for path in source.files:
            shutil.copyfile(path, folder / path.name)
        (folder / "Kbuild").write_text(f"obj-m := {source.name}.o\n")
        with progress(f"Building {source.name}"):
            command = ["make", "--silent", f"M={folder}", "modules"]
            processes.run(command, f"building {source.name}", cwd=kernel.tree, env=make_environment())

    key = f"{source.name}-{digest(kernel.key, source.hash)}"
    return ensure_entry("modules", key, build) / f"{source.name}.ko"
