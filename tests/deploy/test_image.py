"""Nothing here can build the image, so its file is compared with the project."""

import re
import tomllib

from tests.deploy.programs import ROOT


def test_the_image_has_every_package_and_is_not_root():
    dockerfile = (ROOT / "deploy/Dockerfile").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    copied = {name for line in re.findall(r"^COPY (?!--from)(.*) \S+$", dockerfile, re.M) for name in line.split()}
    needed = {package.split("/")[0] for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]}
    needed |= set(project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"])
    assert needed | {"pyproject.toml", project["project"]["readme"]} <= copied
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)
    assert int(re.findall(r"^USER (\d+)", dockerfile, re.M)[-1]) > 0
    assert re.findall(r'^ENTRYPOINT \["(.*)"\]', dockerfile, re.M) == list(project["project"]["scripts"])
