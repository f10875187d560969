from SCons.Script import Default, DefaultEnvironment

env = DefaultEnvironment()
env.Replace(
    **{"CC": "avr-gcc", "CXX": "avr-g++", "AS": "avr-as"},
    **{"AR": "avr-gcc-ar", "RANLIB": "avr-gcc-ranlib", "ARFLAGS": ["rc"]},
    PROGNAME="firmware",
    PROGSUFFIX=".elf",
    SIZETOOL="avr-size",
    SIZECHECKCMD="avr-size -A -d $SOURCES",
    SIZEPROGREGEXP=r"^\.(?:text|data)\s+(\d+)",
    SIZEDATAREGEXP=r"^\.(?:data|bss|noinit)\s+(\d+)",
)
program = env.BuildProgram()
image = env.Command("$BUILD_DIR/firmware.hex", program, "avr-objcopy -O ihex $SOURCE $TARGET")
env.Depends(image, "checkprogsize")
Default(image)
