"""PlatformIO keeps `build_flags` from the linker, though with -flto that is what makes the code."""

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
env.Append(LINKFLAGS=[flag for flag in env["CCFLAGS"] if str(flag).startswith(("-f", "-m"))])
