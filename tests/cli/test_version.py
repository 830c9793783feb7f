import re
from importlib import metadata

from click.testing import CliRunner

from cli.app import bedbeat


def test_a_checkout_that_is_not_installed_knows_its_version(monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", missing)
    assert re.fullmatch(r"bedbeat, version \d\S+\n", CliRunner().invoke(bedbeat, ["--version"]).output)
