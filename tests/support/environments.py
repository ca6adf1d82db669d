"""A Python environment for real installs, which borrows this one's packages."""

import os
import site
import subprocess
import sysconfig
import venv


def borrowed_environment(folder):
    """Return a function that runs a shell script in it, and returns what that printed."""
    venv.create(folder, symlinks=True)
    packages = sysconfig.get_path("purelib", vars={"base": folder})
    with open(f"{packages}/borrowed.pth", "w") as file:  # noqa: PTH123
        print(f"import site; site.addsitedir({site.getsitepackages()[0]!r})", file=file)
    for name, module in (("pip", "pip"), ("pytest", "pytest"), ("stylebench", "stylebench")):
        script = folder / "bin" / name
        script.write_text(f'#!/bin/sh\nexec "{folder}/bin/python" -P -m {module} "$@"\n')
        script.chmod(0o755)
    path = os.pathsep.join([str(folder / "bin"), sysconfig.get_path("scripts"), os.environ["PATH"]])

    def shell(script, cwd):
        variables = os.environ | {"PATH": path}
        variables.pop("STYLEBENCH_UPDATE_BASELINES", None)
        done = subprocess.run(
            ["bash", "-ec", script], cwd=cwd, env=variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    return shell
