"""What `pip install` gets, which an editable install cannot show."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from itertools import chain
from pathlib import Path

from numba.core.caching import UserWideCacheLocator

from testbed.cli import Yardplan
from tests.snapshots import MOVES, drop, snapshot

PACKAGES = {name: name for name in ("pipeline", "workers", "yardplan")}
PACKAGES["migrations"] = "yardplan_migrations"
# Root ignores permissions unless it gives up the right to.
OBEYING_PERMISSIONS = (
    ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if os.geteuid() == 0
    else []
)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    return next(source.glob("dist/*.whl"))


def git_url(source, checkout):
    """pip builds a wheel from it, so that one install tries both ways."""
    shutil.copy(checkout / ".gitignore", source)
    # Neither the developer's own Git settings nor those of a hook that runs the tests.
    git = {"cwd": source, "env": {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}}
    run("git", "init", **git)
    run("git", "add", ".", **git)
    run("git", "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-mall", **git)
    return f"git+{source.as_uri()}"


def install(requirement, venv):
    """Install into a new environment that borrows this one's libraries. Gives its site folder."""
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    python, site = venv / "bin" / "python", next(venv.glob("lib/*/site-packages"))
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays unseen.
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, requirement, cwd=venv)
    found = run(python, "-c", "import pipeline; print(pipeline.__file__)", cwd=venv)
    assert Path(found.strip()).is_relative_to(site)
    return site


def plan_here_and_on_the_queue(yardplan, redis_server):
    night = drop(yardplan.folder / "night.csv", snapshot("1A"))
    planned = yardplan("plan", night, "--time-limit", 0.05, "--json")
    [local] = json.loads(planned.stdout)["blocks"]
    assert (local["status"], local["moves"]) == ("done", MOVES)

    yardplan.use(broker=redis_server.url)
    worker = yardplan.worker()
    try:
        [queued] = yardplan.json("submit", night, "--time-limit", 0.05, "--wait")["blocks"]
    finally:
        yardplan.close()
    assert (queued["status"], queued["moves"]) == ("done", MOVES)
    assert "Compiling" not in planned.stderr + worker.output

    yardplan("report", "--html", "report.html")
    assert "1A" in (yardplan.folder / "report.html").read_text()


def plan_from_python(python, home, account):
    """The package also runs as the command."""
    code = (
        "import yardplan\n"
        "[(block, _)] = yardplan.read_blocks('night.csv')\n"
        "print(yardplan.plan_block(block, yardplan.Settings(iterations=100)).plan.moves)"
    )
    place = {"cwd": home, "env": os.environ | account}
    assert int(run(*python, "-c", code, **place)) == MOVES
    inspected = run(*python, "-m", "yardplan", "inspect", "night.csv", "--json", **place)
    assert json.loads(inspected)["blocks"][0]["block"] == "1A"


def test_the_wheel_holds_every_source_file_and_does_not_claim_the_name_migrations(source):
    expected = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(build_wheel(source)) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == expected


def test_the_lock_pins_what_is_installed_and_names_no_registry(pytestconfig):
    lines = (pytestconfig.rootpath / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    wanted = chain(project["dependencies"], *project["optional-dependencies"].values())
    pinned = {line.partition("==")[0] for line in lines} | {"yardplan"}
    assert {re.match(r"[\w.-]+", name)[0] for name in wanted} <= pinned


def test_a_read_only_install_from_a_git_url_plans_when_compiled_as_in_the_dockerfile(
    source, tmp_path, redis_server, pytestconfig, kernels
):
    venv, home = tmp_path / "venv", tmp_path / "home"
    site = install(git_url(source, pytestconfig.rootpath), venv)
    shutil.rmtree(source)
    borrowed = borrow_compiled_kernels(pytestconfig.rootpath, site, home / "cache" / "numba")
    # The quickest kernels are left to compile, to show where a read-only install puts them.
    shutil.rmtree(afresh := borrowed["paper"])
    account = {"XDG_CACHE_HOME": str(home / "cache"), "HOME": str(home), "NUMBA_CACHE_DIR": ""}
    yardplan = Yardplan(home, [*OBEYING_PERMISSIONS, venv / "bin" / "yardplan"])
    yardplan.env |= account
    dockerfile = (pytestconfig.rootpath / "Dockerfile").read_text()
    [compilation] = re.findall(r'^RUN python -c "(.*)"$', dockerfile, re.MULTILINE)
    run("chmod", "-R", "a-w", venv)
    try:
        python = [*OBEYING_PERMISSIONS, venv / "bin" / "python"]
        run(*python, "-c", compilation, cwd=home, env=os.environ | account)
        plan_here_and_on_the_queue(yardplan, redis_server)
        plan_from_python(python, home, account)
    finally:
        run("chmod", "-R", "u+w", venv)
    assert not list(site.rglob("*.nbi"))
    assert list(afresh.glob("*.nbi"))


def borrow_compiled_kernels(checkout, site, user_cache):
    """Spare a second compilation, and give each package's cache folder, by its name.

    Numba's cache holds for a source with the same time and size.
    """
    built, installed, folders = checkout / "pipeline/search", site / "pipeline/search", {}
    for module in installed.rglob("*.py"):
        shutil.copystat(built / module.relative_to(installed), module)
    for package in installed.glob("*/__init__.py"):
        own = cache_folder(built / package.relative_to(installed), os.getenv("NUMBA_CACHE_DIR"))
        folder = folders[package.parent.name] = cache_folder(package, user_cache)
        folder.mkdir(parents=True, exist_ok=True)
        for cached in own.glob("*.nb[ic]"):
            shutil.copy(cached, folder)
    return folders


def cache_folder(module, root):
    if not root:
        return module.with_name("__pycache__")
    return Path(root, UserWideCacheLocator.get_suitable_cache_subpath(str(module)))
