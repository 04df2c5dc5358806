import pytest
from click.testing import CliRunner

from tl2hw.cli import commands


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TL2HW_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in a scratch folder. A traceback fails the test, and so does any status but `status`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, stdin=None, **files):
        for name, content in files.items():
            path = tmp_path / ".".join(name.rsplit("_", 1))
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = CliRunner().invoke(commands, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
