"""What a measurement was made with."""

from __future__ import annotations

import hashlib
import os
import platform
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Final

import psutil

import koatpy

LIBRARIES: Final = ("z3-solver", "islpy", "highspy", "python-flint", "networkx", "lark")


@dataclass(frozen=True, kw_only=True)
class Environment:
    """Versions and hardware. `source` is a digest of koatpy's code, which tells apart two states of one version."""

    koatpy: str
    source: str
    python: str
    libraries: dict[str, str]
    system: str
    processor: str
    cores: int
    memory_mib: int

    def __str__(self) -> str:
        return (
            f"koatpy {self.koatpy} (source {self.source}), Python {self.python}, {self.system}, "
            f"{self.processor}, {self.cores} cores, {self.memory_mib / 1024:.0f} GiB"
        )


def current_environment() -> Environment:
    return Environment(
        koatpy=koatpy.__version__,
        source=source_digest(),
        python=platform.python_version(),
        libraries={name: _version(name) for name in LIBRARIES},
        system=f"{platform.system()} {platform.machine()}",
        processor=_processor(),
        cores=os.cpu_count() or 1,
        memory_mib=psutil.virtual_memory().total >> 20,
    )


def source_digest() -> str:
    package, digest = Path(koatpy.__file__).parent, hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        if package / "benchmarks" not in file.parents:
            digest.update(file.read_bytes())
    return digest.hexdigest()[:10]


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "unknown"


def _processor() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text(errors="replace").splitlines() if description.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.processor() or "unknown processor")
