"""Passes the compiler's flags to the linker, which generates the code under -flto.

PlatformIO gives `build_flags` only to the compiler.
"""

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
env.Append(LINKFLAGS=[flag for flag in env["CCFLAGS"] if str(flag).startswith(("-f", "-m"))])
