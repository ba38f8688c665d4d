import csv
import hashlib
import http.server
import io
import json
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import mixreg
from mixreg.reproduction import external
from tests.support import ROOT, open_table, reference, two_lines

NPREG = str(ROOT / "data/raw/NPreg.csv")


def test_json_from_standard_input_holds_the_maximum_likelihood_fit():
    command = [
        sys.executable,
        "-m",
        "mixreg",
        "fit",
        "-",
        "yn ~ x + I(x**2)",
        "-k",
        "1-3",
        "--json",
    ]
    table = open_table("NPreg").to_csv(sep="\t").encode()
    result = json.loads(
        subprocess.run(command, input=table, capture_output=True, check=True).stdout
    )
    best = reference("best_of_starts")["cases"]["NPreg_k2"]["best_nondegenerate"]
    assert (result["n_rows"], result["n_dropped"], result["n_components"]) == (200, 0, 2)
    assert result["log_likelihood"] == pytest.approx(best["loglik"], abs=1e-4)
    heavier = result["components"][0]
    assert list(heavier["coefficients"]) == ["Intercept", "x", "I(x ** 2)"]
    assert list(heavier["coefficients"].values()) == pytest.approx(best["coef"][1], abs=1e-3)


def test_help_has_examples_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "mixreg", "fit", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Examples:" in result.stdout
    assert "numpy" not in result.stderr


def test_out_then_predict(run, tmp_path):
    table = open_table("NPreg").assign(x=lambda t: t["x"].mask(t.index == 2))
    table.to_csv("in.csv", index=False)
    printed = run(
        "fit", "in.csv", "yn ~ x + I(x**2)", "-k", "1-2", "--concomitants", "~ C(yb)", "--out", "o"
    )
    assert "2 components, chosen by BIC" in printed
    assert "a larger K may do better" in printed
    assert "199 rows used, 1 dropped" in printed
    memberships = pd.read_csv("o/memberships.csv")
    assert memberships["component"].isna().tolist() == [row == 2 for row in range(200)]
    assert (tmp_path / "o/index.html").read_text().count("data:image/png") == 4
    predicted = pd.read_csv(
        io.StringIO(run("predict", "o", "in.csv", "--quantile", "0.5", "--sample"))
    )
    np.testing.assert_allclose(predicted["mean"], mixreg.load("o/model.json").predict(table))
    np.testing.assert_allclose(predicted["posterior_1"], memberships["posterior_1"])
    table[["x", "yb"]].to_csv("new.csv")
    assert "density" not in run("predict", "o/model.json", "new.csv")
    assert "overwrite the input" in run("predict", "o", "new.csv", "--out", "new.csv", fails=True)


def test_the_test_the_bootstrap_and_shrinkage_are_reachable(run):
    options = ("-k", "1", "--test", "--bootstrap", "19", "--shrinkage", "ridge", "--json")
    result = json.loads(run("fit", NPREG, "yn ~ x + I(x**2)", *options))
    assert (result["test"]["p_value"], result["standard_errors"]) == (0.05, "bootstrap")


def test_the_report_opens_plainly_and_gives_the_classes_and_the_n(run):
    path = ROOT / "tests/cases/outliers-give-one-line/data.csv"
    printed = run("fit", path, "y ~ x")
    assert printed.startswith("The data are best described by 2 lines, for about 58% and 42%")
    assert "197 rows used, 0 dropped, 3 set aside" in printed
    result = json.loads(run("fit", path, "y ~ x", "--json"))
    assert (result["set_aside"], result["n"]) == ([21, 91, 151], 197)
    assert [entry["size"] for entry in result["classes"]] == [116, 81]
    weighted = (
        "fit",
        ROOT / "tests/cases/survey-weights/data.csv",
        "y ~ x",
        "-k",
        1,
        "--weights",
        "w",
    )
    assert "n = 337,927.2, the sum" in run(*weighted)
    assert "the effective size" in run(*weighted, "--weight-type", "sampling")


def test_counts_by_subject_from_the_command_line(run):
    options = ("-k", "2", "--family", "poisson", "--groups", "id1", "--json", "--out", "o")
    result = json.loads(run("fit", NPREG, "yp ~ x", *options))
    assert (result["log_likelihood"], result["n"]) == (pytest.approx(-432.63105), 100)
    predicted = pd.read_csv(io.StringIO(run("predict", "o", NPREG, "--history", NPREG)))
    np.testing.assert_allclose(
        predicted["weight_1"], pd.read_csv("o/memberships.csv")["posterior_1"]
    )
    nested = json.loads(run("fit", NPREG, "yn ~ x + I(x^2)", "yn ~ x", "--json"))
    assert nested["log_likelihood"] == pytest.approx(-642.79986, abs=1e-3)


def test_group_labels_that_look_like_one_number_stay_apart(run):
    labels = [f"{1 + row // 20}.{1 + row // 2 % 10}" for row in range(200)]  # 1.1, ..., 1.10
    open_table("NPreg").assign(id=labels).to_csv("in.csv", index=False)
    for arguments in (["yn ~ x | id"], ["yn ~ x", "--groups", "id"]):
        assert json.loads(run("fit", "in.csv", *arguments, "-k", "1", "--json"))["n"] == 100


def test_a_fit_needs_neither_scikit_learn_nor_statsmodels():
    command = [sys.executable, "-X", "importtime", "-m", "mixreg", "fit", NPREG, "yn ~ x"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pandas" in imported
    assert "sklearn" not in imported
    assert "statsmodels" not in imported


def test_names_and_cells_stay_text(run, tmp_path):
    (x, y), name = two_lines(), r"=1+<b>$\frac{$&_%"
    levels = np.array(["@SUM(A1)", "<script>x</script>"])[np.arange(300) % 2]
    pd.DataFrame({"y": y, name: x[:, 0], "g": levels}).to_csv("in.csv", index=False)
    run("fit", "in.csv", f"y ~ `{name}` + g", "-k", "2", "--concomitants", "g", "--out", "o")
    page, latex = (
        (tmp_path / "o" / file).read_text() for file in ("index.html", "coefficients.tex")
    )
    assert "<b>" not in page
    assert "<script>" not in page
    assert r"=1+\textless{}b\textgreater{}\$\textbackslash{}frac\{\$\&\_\%" in latex
    with (tmp_path / "o/coefficients.csv").open() as file:
        assert f"'{name}" in [row["term"] for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv", "y ~ x"], "does not exist"),
        (["fit", ".", "y ~ x"], "is a folder"),
        (["fit", NPREG, "yn ~ xx"], "Did you mean 'x'"),
        (["fit", NPREG, "yn ~ x", "-k", "5-1"], "rising range"),
        (["fit", NPREG, "yn ~ x", "-k", "1-9999"], "from 1 to 50"),
        (["fit", NPREG, "yn ~ x", "--level", "95"], "between 0 and 1"),
        (["fit", NPREG, "yn ~ x", "--variance-penalty", "lots"], "auto or a number"),
        (["fit", NPREG, "yn ~ x", "--weights", "yn"], "negative"),
        (["fit", NPREG, "yn ~ x", "--encoding", "klingon"], "unknown"),
        (["predict", NPREG, NPREG], "not a saved model"),
        (["reproduce", "--study", "algoritms"], "'algoritms' is not one of"),
    ],
)
def test_errors_name_the_cause_and_write_nothing(run, tmp_path, arguments, message):
    out = ["--out", "o"] if arguments[0] != "reproduce" else []
    assert message in run(*arguments, *out, fails=True)
    assert not list(tmp_path.iterdir())


def test_init_config_keeps_edited_files(run, tmp_path):
    run("init-config")
    (tmp_path / "config/config.yaml").write_text("seed: 5\n")
    assert "every file already" in run("init-config")
    assert (tmp_path / "config/config.yaml").read_text() == "seed: 5\n"


CONTENT = b"V1,V2\n1,2\n"


class Server(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(404 if self.path == "/absent" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"/corrupt": CONTENT[::-1], "/cut": CONTENT[:3]}.get(self.path, CONTENT))

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(monkeypatch):
    """Point the manifest at a path on a loopback server."""
    monkeypatch.delenv("MIXREG_EXTERNAL_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(external, "_FIRST_WAIT_SECONDS", 0)
    with http.server.HTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def point_at(path):
            url, digest = (
                f"http://127.0.0.1:{server.server_port}/{path}",
                hashlib.sha256(CONTENT).hexdigest(),
            )
            monkeypatch.setattr(
                external, "manifest", lambda: [external.ExternalFile("rem/a", url, digest)]
            )

        yield point_at
        server.shutdown()


def test_fetch_data_downloads_once_and_mends_a_corrupt_copy(run, serve, tmp_path):
    serve("good")
    path = tmp_path / "data/external/rem/a"
    assert "downloaded" in run("fetch-data")
    assert "already here" in run("fetch-data")
    path.write_bytes(b"other")
    with pytest.raises(mixreg.ConfigError, match="checksum differs"):
        external.find("rem", path.parents[1])
    run("fetch-data")
    assert path.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("path", "message"), [("absent", "Not Found"), ("corrupt", "checksum"), ("cut", "checksum")]
)
def test_a_failed_download_leaves_no_file(run, serve, tmp_path, path, message):
    serve(path)
    assert message in run("fetch-data", fails=True)
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


@pytest.mark.parametrize("algorithm", ["cem", "sem"])
def test_a_bootstrap_test_that_fails_keeps_the_fit(run, algorithm):
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 2, 200)
    pd.DataFrame({"x": x, "y": generator.poisson(np.exp(0.3 + 0.5 * x))}).to_csv("counts.csv")
    flags = f"--family poisson --algorithm {algorithm} -k 1 --test --bootstrap 10 --json"
    result = json.loads(run("fit", "counts.csv", "y ~ x", *flags.split()))
    assert result["test"] is None
    assert any("test of 1 against 2 components failed" in line for line in result["warnings"])
