"""The project's own files agree with one another."""

import re
import shlex
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from mixreg.reproduction.designs import fixed_keys, paper_design
from mixreg.runner.configuration import load_configuration, read_yaml, study_names
from tests.support import ROOT

LOCK = (ROOT / "requirements.lock").read_text().splitlines()
README = (ROOT / "README.md").read_text()


def test_the_conda_environment_installs_the_lock_file():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert environment["dependencies"][-1]["pip"] == [*LOCK, "--editable ."]


def test_the_lock_file_pins_every_dependency_and_holds_no_address():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    pins = {canonicalize_name(pin.name): str(pin.specifier) for pin in map(Requirement, LOCK)}
    for wanted in map(Requirement, project["dependencies"] + extras):
        assert pins[canonicalize_name(wanted.name)].removeprefix("==") in wanted.specifier
    assert not [line for line in LOCK if "://" in line]


def test_the_lock_file_for_running_has_the_same_pins_and_leaves_nothing_out():
    """`make setup` installs it without asking what each package needs."""
    lines = (ROOT / "requirements-run.lock").read_text().splitlines()
    assert {line.split()[0] for line in lines} <= {line.split()[0] for line in LOCK}

    def that_apply(requirements):
        return {
            canonicalize_name(wanted.name)
            for wanted in map(Requirement, requirements)
            if not wanted.marker or wanted.marker.evaluate({"extra": ""})
        }

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras, listed = project["optional-dependencies"], that_apply(lines)
    needed = project["dependencies"] + extras["cluster"] + extras["formats"]
    needed += [line for name in listed for line in metadata.requires(name) or []]
    assert that_apply(needed) - listed == set()


def test_the_shipped_config_is_the_papers_design():
    """After a correction to a design, run `python -m mixreg.reproduction.designs`."""
    config = load_configuration(ROOT, {})
    for study in study_names():
        assert fixed_keys(config[study]) == paper_design(study)


def test_plain_snakemake_has_the_local_profile():
    default, local = (ROOT / path for path in ("profiles/default", "workflow/profiles/local"))
    assert yaml.safe_load((default / "config.yaml").read_text()) == yaml.safe_load(
        (local / "config.yaml").read_text()
    )


def test_the_readmes_examples_run(tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    (example,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    commands = re.findall(r"^(?:\.venv/bin/)?mixreg ((?:fit|predict) .*)", README, re.MULTILINE)
    assert len(commands) == 2
    for arguments in [
        ["-c", example],
        *(["-m", "mixreg", *shlex.split(c, comments=True)] for c in commands),
    ]:
        result = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, check=False
        )
        assert result.returncode == 0, result.stderr
        assert result.stdout


@pytest.mark.parametrize("study", study_names())
def test_every_departure_is_in_the_article_and_on_its_studys_page(study):
    as_run, as_printed = load_configuration(ROOT, {})[study]["readings"].values()
    about = read_yaml(ROOT / "src/mixreg/studies" / study / "about.yaml")
    told = {option for departure in about["departures"] for option in departure["options"]}
    assert told == {option for option in as_run if as_run[option] != as_printed[option]}
    page = (ROOT / "docs/studies" / f"{study}.md").read_text()
    assert [option for option in as_run if f"`{option}`" not in page] == []


def test_links_in_the_manual_lead_somewhere():
    for page in [
        ROOT / "README.md",
        *ROOT.glob("docs/**/*.md"),
        *ROOT.glob("data/*.md"),
        *ROOT.glob("reports/*.md"),
    ]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
