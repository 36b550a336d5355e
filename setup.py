"""Ships benchmarks/ inside the package, as koatpy/benchmarks/. All else is in pyproject.toml."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["koatpy", "koatpy.*"]), "koatpy.benchmarks"],
    package_dir={"koatpy.benchmarks": "benchmarks"},
)
