import tomllib

from bench.version import version


def test_the_version_is_the_projects(request):
    project = tomllib.loads((request.config.rootpath / "pyproject.toml").read_text(encoding="utf-8"))
    assert version() == project["project"]["version"]
