/* Both of QEMU's boards have flash and at least this much RAM at these addresses. */
ENTRY(start)
stack_top = 0x20002000;
SECTIONS {
    .text 0 : { LONG(stack_top) LONG(start | 1) *(.text* .rodata*) }
    .bss 0x20000000 : { bss_start = .; *(.bss*) bss_end = .; }
    .data : { *(.data*) }
    ASSERT(SIZEOF(.data) == 0, "nothing here copies initialised data")
}
