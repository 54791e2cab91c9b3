"""Prints, for pip, the least version of each dependency and of each extra, and pytest's pin."""

import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
print(*(tool for tool in extras.pop("dev") if tool.startswith("pytest==")))
for requirement in chain(project["dependencies"], *extras.values()):
    if not requirement.startswith("truesign["):
        name, least = requirement.split(",")[0].split(">=")
        print(f"{name}=={least}")
