"""What a task's key covers, what its result records, and how a change is explained."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mixreg
from mixreg import ConfigError, MixregError
from mixreg.runner import software
from mixreg.runner.plan import Plan
from mixreg.runner.reasons import explain, summary
from mixreg.runner.run_task import run
from mixreg.runner.scripts import load_script
from mixreg.runner.sources import module_sources, script_sources
from mixreg.runner.storage import encode_result, read_origin, read_result
from mixreg.runner.tasks import Task
from tests.runner.support import TINY, edit, execute
from tests.support import ROOT


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MIXREG_EXTERNAL_DATA", raising=False)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", sys.dont_write_bytecode)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return Path(name)


def own_method():
    scripts = {"method": Path("own/method.py")}
    return Task("fit", "trial", "own", "runner.result_columns:identity", scripts=scripts)


def pretend_done(*tasks):
    for task in tasks:
        origin = {"recipe": task.recipe, "software": {}}
        write(task.path, "").write_bytes(encode_result(pd.DataFrame({"a": [1]}), origin))


def upgrade(monkeypatch, package):
    installed = software._version
    monkeypatch.setattr(software, "_version", lambda n: "99" if n == package else installed(n))


def computations(**changes):
    return [task for task in Plan({"scale": "smoke"} | changes).tasks.values() if not task.products]


def why(tasks, **changes):
    missing = {task for task in tasks if not Path(task.path).exists()}
    return summary(explain(missing, set(), Plan({"scale": "smoke"} | changes).config))


@pytest.mark.parametrize(
    "statement",
    [
        "from .helper import X",
        "from . import helper",
        "from .helper import *",
        "import helper",
        "import own.helper as h",
        "from own import helper",
        "def late():\n    from helper import X",
        "import importlib\nimportlib.import_module('helper')",
        "from importlib import import_module\nimport_module(f'own.{name}')",
        "from importlib import import_module\nimport_module(f'{__package__}.{name}')",
    ],
)
def test_a_users_file_is_tracked_through_every_kind_of_import(statement):
    write("own/helper.py", "from lib.deep import X")
    write("lib/__init__.py", "")
    deep, _ = write("lib/deep.py", "X = 1"), write("own/method.py", statement)
    before = own_method()
    pretend_done(before)
    deep.write_text("X = 1  # a remark")
    assert own_method().key == before.key
    deep.write_text("X = 2")
    assert why([own_method()]) == ["trial: the code of lib/deep.py changed (fit)"]


def test_a_public_name_brings_the_file_that_defines_it():
    for name in mixreg.__all__:
        home = getattr(mixreg, name).__module__.replace(".", "/") + ".py"
        assert home in script_sources(write("own.py", f"from mixreg import {name}")).files
    narrow, whole = (
        script_sources(write("own.py", text)).files
        for text in ("from mixreg import DataError", "import mixreg")
    )
    assert "mixreg/engine/loop.py" in whole.keys() - narrow.keys()
    assert "mixreg/plots.py" in module_sources("mixreg").files


def test_an_analysis_depends_on_the_families_that_load_by_name():
    assert "mixreg/model/families/poisson.py" in module_sources("mixreg.runner.datasets").files
    assert (
        "mixreg/model/families/poisson.py"
        not in module_sources("mixreg.studies.algorithms.fit").files
    )


def test_a_users_file_loads_with_its_own_modules_and_may_not_change_during_a_run():
    write("own/beside_it.py", "X = 3")
    write("in_the_folder.py", "Y = 4")
    path = write(
        "own/method.py", "from .beside_it import X\nfrom in_the_folder import Y\nZ = X * Y"
    )
    assert load_script(path).Z == 12
    task = own_method()
    order = json.loads(task.order)
    write("in_the_folder.py", "Y = 5")
    with pytest.raises(MixregError, match=r"in_the_folder\.py changed while the workflow ran"):
        run(order, [], [Path(task.path)])


def test_a_users_file_that_is_absent_or_not_python_is_named():
    with pytest.raises(ConfigError, match=r"no Python file own/method\.py"):
        script_sources(Path("own/method.py"))
    with pytest.raises(ConfigError, match=r"method\.py, line 2, is not valid Python"):
        script_sources(write("own/method.py", "x = 1\ndef"))


@pytest.mark.parametrize(
    ("package", "rerun", "spared"),
    [
        ("pandas", ("concomitant", "generate"), ()),
        ("scipy", ("order_selection", "aggregate"), ()),
        ("statsmodels", ("order_selection", "aggregate"), ("order_selection", "fit")),
        ("llvmlite", ("algorithms", "fit"), ("algorithms", "generate")),
    ],
)
def test_an_upgrade_reruns_the_stages_that_use_the_package(monkeypatch, package, rerun, spared):
    before = {task.path for task in computations()}
    upgrade(monkeypatch, package)
    changed = {(task.study, task.rule) for task in computations() if task.path not in before}
    assert rerun in changed
    if spared:
        assert spared not in changed


def test_results_pass_on_the_versions_that_made_them(monkeypatch):
    (claims,) = Plan(TINY).papers.scorecard.inputs["claims"]
    execute(claims.inputs["summary"][0])
    old = software._version("pyarrow")
    upgrade(monkeypatch, "pyarrow")  # which reruns nothing
    execute(Plan(TINY).papers.scorecard)
    used = read_origin(Path(Plan(TINY).papers.scorecard.path))["software"]
    assert used["pyarrow"] == [old, "99"]
    assert used["numba"] == [software._version("numba")]


def test_a_change_is_named_by_its_key_in_the_config(monkeypatch):
    pretend_done(*computations())
    changes = {
        "shrinkage": {"simulation": {"designs": {"two": {"variances": [1, 2]}}}},
        "order_selection": {"readings": {"as_run": {"random_starts": 60}}},
        "missing_data": {"replications": {"smoke": 3}},
    }
    upgrade(monkeypatch, "statsmodels")
    lines = "\n".join(why(computations(**changes), **changes))
    for wanted in (
        "shrinkage: `simulation.designs.two.variances` changed from [1, 1] to [1, 2] (generate, ",
        "order_selection: `readings.as_run.random_starts` changed from 50 to 60 (fit)",
        " to 99 (aggregate)",
        "missing_data: some replications are not computed yet (generate, fit)",
    ):
        assert wanted in lines
    assert "concomitant" not in lines


def test_a_data_sets_change_is_named_too():
    entry = {"path": str(write("t.csv", "x,y\n1,2")), "formula": "y ~ x"}

    def analysis(**options):
        return Plan({"datasets": {"own": entry | options}}).datasets[0].inputs["analysis"]

    pretend_done(*analysis())
    edit(Path("t.csv"), "2", "3")
    assert why(analysis(components=2), datasets={"own": entry | {"components": 2}}) == [
        "datasets.own: t.csv changed (analyse_dataset)",
        "datasets.own: `components` changed (analyse_dataset)",
    ]


def test_a_result_without_a_record_still_opens():
    stored = ROOT / "tests/stored/result_v1.parquet"
    assert set(read_result(stored)["study"]) == {"concomitant"}
    (claims,) = Plan(TINY).papers.scorecard.inputs["claims"]
    shutil.copy(stored, write(claims.path.replace(claims.key, "0" * 12), ""))
    assert why([claims]) == ["concomitant: an earlier version of mixreg made its results (claims)"]


def test_a_job_refuses_packages_other_than_those_planned(monkeypatch):
    task = next(task for task in computations() if not task.inputs and not task.files)
    order = json.loads(task.order)
    upgrade(monkeypatch, "numpy")
    with pytest.raises(MixregError, match="numpy changed while the workflow ran"):
        run(order, [], [Path(task.path)])


def test_the_library_fits_without_fcntl_or_resource():
    program = (
        "import sys; sys.modules['fcntl'] = sys.modules['resource'] = None\n"
        "import mixreg, mixreg.cli, mixreg.runner.run_task\n"
        f"tone = mixreg.read_table({str(ROOT / 'data/raw/tonedata.csv')!r})\n"
        "print(mixreg.fit_formula('tuned ~ stretchratio', tone, 2, random_state=0).n_rows)"
    )
    result = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=False
    )
    assert result.stdout == "150\n", result.stderr
