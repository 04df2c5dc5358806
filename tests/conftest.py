from collections import defaultdict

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


def pytest_terminal_summary(terminalreporter):
    """What was skipped, by reason."""
    skipped = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", ()):
        skipped[report.longrepr[2].removeprefix("Skipped: ")].append(report.nodeid.split("::")[0])
    for reason, files in sorted(skipped.items()):
        terminalreporter.write_line(f"skipped {len(files)}, {reason}: {', '.join(sorted(set(files)))}")
    if terminalreporter.config.option.markexpr == "not slow":
        terminalreporter.write_line("left out: the tests marked slow, which `make test-all` runs")
