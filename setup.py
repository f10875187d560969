"""Compiles the C core into the package and carries the firmware project along with it."""

import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

CORE = Path("firmware/lib/core")
# A square root that need not set errno is one instruction. Without contraction into fused
# multiply-adds, every processor rounds alike.
FLAGS = ["-std=c99", "-O3", "-fno-math-errno", "-ffp-contract=off", "-fvisibility=hidden"]
WINDOWS = sys.platform == "win32"
MACHINES = {"win-amd64": ("x86_64", "x64"), "win-arm64": ("aarch64", "arm64")}
ZIG_HEADERS = "libc/include/any-windows-any"
STARTED = time.time()


class BuildWithFirmware(build_py):
    """Copies the firmware project into the package, which has no checkout beside it."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        project = Path(self.build_lib, "ambler", "_project")
        shutil.rmtree(project, ignore_errors=True)
        shutil.copytree("firmware", project / "firmware")
        shutil.copy("platformio.ini", project)


class BuildCore(build_ext):
    """Compiles the bindings with the system's compiler, or on Windows with Zig."""

    def run(self) -> None:
        super().run()
        if self.inplace:
            # An earlier release built bindings for one version of Python, which it imports first.
            for stale in Path("host/ambler/core").glob("_*.cp*3*-*"):
                stale.unlink()

    def build_extension(self, ext: Extension) -> None:
        if WINDOWS:
            build_with_zig(ext, Path(self.build_temp), Path(self.get_ext_fullpath(ext.name)))
        else:
            super().build_extension(ext)


def build_with_zig(ext: Extension, scratch: Path, target: Path) -> None:
    """Compiles and links a binding on Windows, which comes with no compiler.

    pip can fetch Zig, which has Clang and its linker inside. They are called directly, because
    `zig cc` would first build a C runtime, of which the core needs only four functions that Windows
    has already, and it cannot run under Wine to be tested.
    """
    import ziglang

    home = Path(ziglang.__file__).parent
    processor, machine = MACHINES[sysconfig.get_platform()]
    scratch.mkdir(parents=True, exist_ok=True)
    target.parent.mkdir(parents=True, exist_ok=True)

    def zig(*arguments: str | Path) -> None:
        subprocess.run([home / "zig.exe", *arguments], check=True)

    flags = [*FLAGS, f"--target={processor}-windows-gnu", "-flto", "-nostdinc"]
    flags += [f"-D{name}={value}" for name, value in ext.define_macros]
    flags += [f"-I{folder}" for folder in (*ext.include_dirs, sysconfig.get_path("include"))]
    flags += [f"-isystem{home / 'lib' / each}" for each in ("include", ZIG_HEADERS)]
    objects = [scratch / f"{Path(source).stem}.obj" for source in ext.sources]
    for source, compiled in zip(ext.sources, objects, strict=True):
        # Every binding links the same core, which is compiled only for the first.
        if not compiled.exists() or compiled.stat().st_mtime < STARTED:
            zig("clang", *flags, "-c", source, "-o", compiled)

    (scratch / "crt.def").write_text("LIBRARY msvcrt.dll\nEXPORTS memcmp memcpy memmove memset\n")
    link = "lld-link", f"-machine:{machine}"
    zig(*link, f"-def:{scratch / 'crt.def'}", f"-out:{scratch / 'crt.lib'}")
    libraries = scratch / "crt.lib", Path(sys.base_prefix, "libs", "python3.lib")
    zig(
        *link,
        "-dll",
        "-noentry",
        "-noimplib",
        "-opt:lldlto=3",
        f"-out:{target}",
        *objects,
        *libraries,
    )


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
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
