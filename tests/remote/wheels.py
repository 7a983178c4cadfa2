"""Wheels made again from what is installed here, for a pip that has no network."""

import zipfile
from importlib.metadata import distribution

from packaging.requirements import Requirement


def write_wheels(name, folder):
    """Those of `name` and of all that it needs."""
    installed = distribution(name)
    tag = installed.read_text("WHEEL").rpartition("Tag: ")[2].split()[0]
    wheel = folder / f"{installed.name.replace('-', '_')}-{installed.version}-{tag}.whl"
    if wheel.exists():
        return
    with zipfile.ZipFile(wheel, "w") as archive:
        for file in installed.files:
            if file.suffix != ".pyc" and ".." not in file.parts:
                archive.write(file.locate(), str(file))
    for needed in map(Requirement, installed.requires or ()):
        if not needed.marker or needed.marker.evaluate({"extra": ""}):
            write_wheels(needed.name, folder)
