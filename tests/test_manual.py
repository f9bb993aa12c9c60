"""The README's commands and snippets, and those of the Python page, run as they are written."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PRINTED_URL = "http://127.0.0.1:8000"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


# A block added to the README fails here until it has a test.
MAKE, CURL, COMMAND_LINE = blocks("README.md", "sh")
MAKE_RUN, MAKE_TEST = (shlex.split(line, comments=True) for line in MAKE.splitlines())
# The make that runs this suite would otherwise pass its own ARGS down.
WITHOUT_MAKE = dict.fromkeys(["MAKEFLAGS", "MFLAGS", "MAKELEVEL", "ARGS"], "")


def run(command, env=(), **options):
    done = subprocess.run(
        command, env=os.environ | dict(env), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_shortens(shown, whole):
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_shortens(value, whole[key])
    elif isinstance(shown, list):
        for pair in zip(shown, whole, strict=True):
            assert_shortens(*pair)
    else:
        assert shown == (round(whole, 2) if isinstance(whole, float) else whole)


def test_make_run_serves_the_curl_call_with_the_answer_shown(data_dir, start_windfit):
    arguments = f"ARGS=--port 0 --workers 1 --data-dir {data_dir}"
    served = start_windfit(arguments, command=MAKE_RUN, cwd=ROOT, env=WITHOUT_MAKE).ready()
    answer = run(["bash", "-c", CURL.replace(PRINTED_URL, served.url)], {"no_proxy": "127.0.0.1"})
    (shown,) = blocks("README.md", "json")
    assert_shortens(json.loads(shown), json.loads(answer))
    served.press_ctrl_c()
    served.wait()


def test_make_test_runs_the_suite():
    one_test = "ARGS=-n 0 tests/test_manual.py -k links"
    assert "1 passed" in run([*MAKE_TEST, one_test], WITHOUT_MAKE, cwd=ROOT)


@pytest.mark.slow
def test_pip_installs_a_command_that_fits_the_sample(tmp_path):
    install, *commands = COMMAND_LINE.splitlines()
    target = tmp_path / "installed"
    # The dependencies are those already here, so that the test needs no network.
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    run([sys.executable, "-m", *install.split(), *offline], cwd=ROOT)
    env = {"PATH": f"{target / 'bin'}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(target)}
    assert "weibull_mixture" in run(["bash", "-ec", "\n".join(commands)], env, cwd=tmp_path)
    assert "<svg" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_snippets_run(page, service, capsys):
    for snippet in blocks(page, "python"):
        exec(snippet.replace(PRINTED_URL, service.url), {})
        assert re.search(r"\d\.\d", capsys.readouterr().out)


def test_links_lead_to_files_and_the_readme_lists_every_page():
    pages = sorted((ROOT / "docs").glob("*.md"))
    for page in [ROOT / "README.md", *pages]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    listed = (ROOT / "README.md").read_text()
    assert [page.name for page in pages if f"(docs/{page.name})" not in listed] == []
