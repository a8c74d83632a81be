"""The manual names only pages, headings, commands, options and variables that exist."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from drivelife.cli.main import build_app
from drivelife.fleet.file import parse_fleet

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def program():
    return get_command(build_app())


@pytest.fixture(scope="module")
def source():
    folders = (ROOT / "service", ROOT / "connectors", ROOT / "tests" / "support")
    return "".join(read(path) for folder in folders for path in folder.rglob("*.py"))


def read(path):
    return path.read_text(encoding="utf-8")


def links(page):
    """Return the file and the anchor of each relative link."""
    targets = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", FENCED.sub("", read(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    """Return the anchors that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.+)", FENCED.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def command_lines(text):
    """Return what follows `drivelife` in each inline or displayed command."""
    start = r"^(?:\$ | {4})?(?:\w+=\S+ )?drivelife "
    inline = re.findall(r"`drivelife ([^`]+)`", text)
    blocks = [*FENCED.findall(text), *re.findall(r"(?:^ {4}.*\n)+", text, re.MULTILINE)]
    displayed = re.findall(start + r"([^#\n]+)", "\n".join(blocks).replace("\\\n", ""), re.M)
    return inline + displayed


def options_of(command):
    return {name for one in command.params for name in (*one.opts, *one.secondary_opts)}


def all_options(command):
    below = getattr(command, "commands", {}).values()
    return options_of(command).union(*map(all_options, below))


def unknown_words(program, line):
    """Return the command or the options of a line that the program does not have."""
    command, words = program, line.split()
    while words and hasattr(command, "commands") and re.fullmatch(r"[a-z][\w-]*", words[0]):
        if words[0] not in command.commands:
            return words[:1]
        command = command.commands[words.pop(0)]
    known = options_of(command) | {"--help"}
    return [option for option in re.findall(r"--[\w-]+", " ".join(words)) if option not in known]


@every_page
def test_links_and_anchors_resolve(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}


@every_page
def test_commands_exist_with_their_options(page, program):
    unknown = {line: unknown_words(program, line) for line in command_lines(read(page))}
    assert {line: words for line, words in unknown.items() if words} == {}


@every_page
def test_an_option_that_a_table_lists_belongs_to_some_command(page, program):
    first_cells = re.findall(r"^\| (`--[^|]+)", read(page), re.MULTILINE)
    assert set(re.findall(r"--[\w-]+", " ".join(first_cells))) <= all_options(program)


@every_page
def test_variables_are_known_to_the_code(page, source):
    assert [name for name in re.findall(r"DRIVELIFE_\w+", read(page)) if name not in source] == []


def test_a_wrong_command_or_option_is_noticed(program):
    text = (
        "Run `drivelife stauts`, or\n\n    drivelife record void 1 \\\n      --jsno\n\n"
        "```console\n$ drivelife plan --json --whithin 1y  # --remark\n```\n"
    )
    found = [word for line in command_lines(text) for word in unknown_words(program, line)]
    assert sorted(found) == ["--jsno", "--whithin", "stauts"]


def test_the_list_of_commands_is_complete(program):
    table = read(ROOT / "docs" / "commands.md")
    first_cells = " ".join(re.findall(r"^\| ([^|]+)", table, re.MULTILINE))
    assert set(re.findall(r"`([a-z]+)`", first_cells)) == set(program.commands)


def test_the_readmes_fleet_is_accepted():
    (example,) = re.findall("```yaml\n(.*?)```", read(PAGES[0]), re.DOTALL)
    assert list(parse_fleet(example, environ={}).drives) == ["press-1-ram"]
