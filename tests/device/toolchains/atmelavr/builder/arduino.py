"""The flags are those that the real platform gives the compiler and the linker."""

from pathlib import Path

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
framework = Path(env.PioPlatform().get_package_dir("framework-arduino-avr"))
for_both = ["-mmcu=$BOARD_MCU", "-Os", "-flto"]
env.Append(
    ASPPFLAGS=["-mmcu=$BOARD_MCU"],
    CCFLAGS=[*for_both, "-Wall", "-ffunction-sections", "-fdata-sections"],
    CFLAGS=["-std=gnu11", "-fno-fat-lto-objects"],
    CXXFLAGS=["-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics", "-fpermissive"],
    LINKFLAGS=[*for_both, "-fuse-linker-plugin", "-Wl,--gc-sections"],
    CPPDEFINES=[("F_CPU", "$BOARD_F_CPU"), ("ARDUINO", 10808), "ARDUINO_ARCH_AVR"],
    CPPPATH=[str(framework / "cores/arduino"), str(framework / "variants/standard")],
    LIBSOURCE_DIRS=[str(framework / "libraries")],
    LIBS=["m"],
)
env.Prepend(LIBS=[env.BuildLibrary("$BUILD_DIR/core", str(framework / "cores/arduino"))])
