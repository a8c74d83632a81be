import itertools

import pytest
import yaml

from tests.support.axes import BY_POSITION, write_csv
from tests.support.makers import stated


class Machine:
    """One drive, `axis`, worked through the command as a user would."""

    def __init__(self, cli, folder):
        self._cli, self._folder, self._numbers = cli, folder, itertools.count()

    def run(self, *arguments):
        result = self._cli(*arguments)
        assert result.code == 0, result.stderr
        return result

    def apply(self, keys=BY_POSITION, *options, **plant):
        path = self._folder / "fleet.yaml"
        path.write_text(yaml.safe_dump({"drives": {"axis": stated(keys)}, **plant}))
        self.run("apply", path, *options)

    def record(self, start, signals, *options):
        path = write_csv(self._folder / f"{next(self._numbers)}.csv", signals)
        self.run("import", "axis", path, "--start", start, *options)

    def json(self, command, *options):
        return self.run(command, "axis", *options, "--json").json

    def findings(self):
        return [finding["kind"] for finding in self.json("condition")["findings"]]


@pytest.fixture
def machine(database, cli, tmp_path):
    return Machine(cli, tmp_path)
