"""Compiles the C core into the package and carries the firmware project along with it."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

CORE = Path("firmware/lib/core")
FLAGS = ["-std=c99", "-O3", "-fvisibility=hidden"]
# Windows comes with no compiler, and Zig's is one that pip can fetch.
WITH_ZIG = sys.platform == "win32" or not shutil.which(os.environ.get("CC", "cc").split()[0])


class BuildWithFirmware(build_py):
    """An installed package has no checkout beside it, so it gets its own copy of the project."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        project = Path(self.build_lib, "ambler", "_project")
        shutil.rmtree(project, ignore_errors=True)
        shutil.copytree("firmware", project / "firmware")
        shutil.copy("platformio.ini", project)


class BuildCore(build_ext):
    def run(self) -> None:
        super().run()
        # One that an earlier release built in place for this Python alone would be imported first.
        for stale in Path("host/ambler/core").glob("_*.cp*3*-*") if self.inplace else ():
            stale.unlink()

    def build_extension(self, ext: Extension) -> None:
        if not WITH_ZIG:
            return super().build_extension(ext)
        import ziglang

        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        command = [Path(ziglang.__file__).with_name("zig"), "cc", "-shared", "-s", *FLAGS]
        command += [f"-D{name}={value}" for name, value in ext.define_macros]
        command += [f"-I{each}" for each in (*ext.include_dirs, sysconfig.get_path("include"))]
        if sys.platform == "win32":
            # Python's own architecture, and no instruction that only this computer has.
            machine = {"win-amd64": "x86_64", "win-arm64": "aarch64", "win32": "x86"}
            command += ["-target", f"{machine[sysconfig.get_platform()]}-windows-gnu"]
            command += [Path(sys.base_prefix, "libs", "python3.lib")]
        else:
            command += ["-fPIC", "-mcpu=baseline"]
        built = Path(self.build_temp, target.name)  # Zig leaves other files beside it.
        built.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([*command, *ext.sources, "-o", built], check=True)
        shutil.copy(built, target)


def binding(source: Path) -> Extension:
    return Extension(
        f"ambler.core.{source.stem}",
        sources=[path.as_posix() for path in (source, *sorted(CORE.glob("*.c")))],
        depends=[path.as_posix() for path in sorted(CORE.glob("*.h"))],
        include_dirs=[CORE.as_posix()],
        define_macros=[("AMBLER_RUNTIME_MODEL", "1"), ("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        extra_compile_args=[*FLAGS, "-flto"],
        extra_link_args=[*FLAGS, "-flto"],
    )


setup(
    ext_modules=[binding(source) for source in sorted(Path("host/ambler/core").glob("_*.c"))],
    cmdclass={"build_py": BuildWithFirmware, "build_ext": BuildCore},
    setup_requires=["ziglang>=0.13,<0.16"] * WITH_ZIG,
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
