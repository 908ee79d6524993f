"""Hand the metadata in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

root = Path(__file__).parent
parser = ConfigParser()
parser.read(root / "settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]


def lines(key: str) -> list[str]:
    return settings[key].strip().splitlines()


extras = {
    key.removesuffix("_requirements"): lines(key)
    for key in settings
    if key.endswith("_requirements")
}
extras["dev"] += extras["lab"] + extras["docs"]

setup(
    version=settings["version"],
    description=settings["description"],
    long_description=(root / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    keywords=settings["keywords"].split(),
    author=settings["author"],
    license_expression=settings["license"],
    python_requires=">=" + settings["min_python"],
    install_requires=lines("requirements"),
    extras_require=extras,
    project_urls={"Source": settings["repository"]} if settings["repository"] else {},
    entry_points={"console_scripts": settings["console_scripts"].split()},
    packages=find_packages(include=[settings["lib_name"] + "*"]),
    package_data={settings["lib_name"]: ["py.typed", "viz/*.js"]},
)
