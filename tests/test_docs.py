"""The manual names every command, flag, setting and route."""

import re

import click

from app.cli import main
from app.settings import DEFAULTS
from tests.harness import ROOT


def manual(name):
    return (ROOT / "docs" / name).read_text()


def commands(group, prefix=""):
    for name, command in group.commands.items():
        is_group = isinstance(command, click.Group)
        yield from commands(command, f"{prefix}{name} ") if is_group else [(prefix + name, command)]


def test_every_command_and_flag_is_documented():
    sections = {part.split("\n")[0]: part for part in manual("commands.md").split("\n## ")}
    for name, command in commands(main):
        (text,) = [text for title, text in sections.items() if name.split()[0] in title.split(", ")]
        assert f"`trafficast {name}" in text or name.endswith(" list"), name
        for flag in (
            p.secondary_opts[0] if p.secondary_opts else p.opts[0] for p in command.params
        ):
            assert not flag.startswith("--") or re.search(rf"{flag}(?![\w-])", text), (name, flag)


def test_the_documented_settings_are_the_real_ones():
    documented = set(re.findall(r"^\| `TRAFFICAST_(\w+)`", manual("operations.md"), re.MULTILINE))
    assert documented == {*DEFAULTS, "HOME"}


def test_every_route_is_documented(operator):
    documented = set(re.findall(r"`(?:[A-Z]+ )?(/[^`? ]*)", manual("site.md") + manual("api.md")))
    paths = {
        re.sub(r"<(?:.*?:)?(\w+)>", "<>", rule.rule) for rule in operator.app().url_map.iter_rules()
    }
    assert paths == {re.sub(r"<\w+>", "<>", path) for path in documented}


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
