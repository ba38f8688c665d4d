"""What can be known before the fit is refused before it."""

from pathlib import Path

import pytest

from mixreg.analysis import steps


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["y ~ x", "--out", "a_file"], "a file is in the way"),
        (["y ~ x", "--out", "a_file/below"], "a file is in the way"),
        (["y ~ x", "--out", "taken"], "it is a folder"),
        (["y ~ x", "--weights", "w", "--test"], "cannot simulate weighted rows"),
        (["y ~ x", "y ~ 1", "--test"], "each has its own terms"),
        (["Surv(y, y + w, type='interval2') ~ x", "--test"], "limits of interval censoring"),
        (["y ~ x", "--algorithm", "cem", "--errors", "information"], "not valid under CEM"),
        (["y ~ x", "--weights=w", "--weight-type=sampling", "--errors=information"], "sampling"),
    ],
)
def test_no_fit_is_begun(run, monkeypatch, arguments, message):
    monkeypatch.setattr(steps, "fit_formula", lambda **_: pytest.fail("The fit was begun."))
    Path("in.csv").write_text("x,y,w\n" + "".join(f"{i},{i * i % 7},2\n" for i in range(30)))
    Path("a_file").touch()
    Path("taken/index.html").mkdir(parents=True)
    assert message in run("fit", "in.csv", *arguments, fails=True)
