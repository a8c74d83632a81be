"""Sets drivelife up in `.venv` and runs it. Needs Python 3.11 or later, and nothing else.

python3 start.py demo [OPTIONS]   runs the simulated plant
python3 start.py test [OPTIONS]   runs the tests; options go to pytest
python3 start.py install          only installs, with the development tools
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# For each action: the extras that it needs, and the module that it runs.
ACTIONS = {
    "demo": ("", ["drivelife", "demo"]),
    "test": ("[dev]", ["pytest", "--numprocesses=4", "--dist=loadfile", "--no-loadscope-reorder"]),
    "install": ("[dev]", []),
}


def create_environment():
    """Make `.venv`, with pip."""
    if subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True).returncode:
        sys.exit("This Python cannot make environments: on Debian or Ubuntu, install python3-venv.")
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt", clear=True)
    (VENV / "created").write_text(str(ROOT))


def install(extras):
    """Install the checkout and its dependencies, unless that has been done for this state of it."""
    created = VENV / "created"
    if not (PYTHON.exists() and created.exists() and created.read_text() == str(ROOT)):
        create_environment()
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing drivelife into {VENV}. This takes a minute or two, once.", flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # The pip that comes with Python 3.11 is slow to choose versions. It will do if this fails.
    subprocess.run([*pip, "--upgrade", "pip"], capture_output=True)
    if not sys.dont_write_bytecode:
        pip.append("--no-compile")  # Python compiles the few modules that are used, once
    if subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT).returncode:
        sys.exit("The installation failed: pip's message above says why.")
    stamp.write_text(digest)


def main(arguments):
    if not arguments or arguments[0] not in ACTIONS:
        asked_for_help = arguments in (["-h"], ["--help"])
        print(__doc__, file=sys.stdout if asked_for_help else sys.stderr)
        sys.exit(0 if asked_for_help else 2)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"drivelife needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    extras, module = ACTIONS[arguments[0]]
    install(extras)
    if module:
        os.chdir(ROOT)
        os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
        # In place of this process, so that Ctrl-C and the exit code are the program's own.
        os.execv(PYTHON, [str(PYTHON), "-m", *module, *arguments[1:]])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
