import json
import os
import subprocess
import sys
import zipfile

from tests.support.command import ROOT


def test_a_wheel_runs_the_demo_from_any_folder_and_writes_nothing_where_it_is_installed(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        shipped = set(wheel.namelist())
    sources = [path for package in ("dsp", "masks", "monitor") for path in (ROOT / package).rglob("*")]
    assert {
        str(path.relative_to(ROOT)) for path in sources if path.is_file() and "__pycache__" not in path.parts
    } <= shipped

    # Permissions do not stop root, but a file in the place of each cache folder does.
    for folder in {path.parent for path in site.rglob("*.py")}:
        (folder / "__pycache__").touch()
    before = set(site.rglob("*"))
    env = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    script = (
        "import sys, monitor.cli.main as m; assert m.__file__.startswith(sys.argv[1]); sys.exit(m.main(sys.argv[2:]))"
    )
    words = ["demo", "--json", "--duration", "5", "--listen", "127.0.0.1:0"]
    done = subprocess.run(
        [sys.executable, "-c", script, site, *words], cwd="/", env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "compiling" in done.stderr
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert (lines[0]["origin"], lines[0]["dtt"][0]["state"]) == ("simulated", "clear")
    assert ("dtt_threat", 48, "out_of_block") in {
        (line["kind"], line["channel"], line["cause"]) for line in lines if "kind" in line
    }
    assert set(site.rglob("*")) == before
