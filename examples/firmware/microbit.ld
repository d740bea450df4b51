MEMORY {
    flash (rx) : ORIGIN = 0, LENGTH = 256K
    ram (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}

ENTRY(reset)

SECTIONS {
    .text : {
        LONG(ORIGIN(ram) + LENGTH(ram))
        KEEP(*(.vectors))
        *(.text* .rodata*)
    } > flash
    .data : { *(.data*) } > ram
    .bss : ALIGN(4) {
        zeroed_start = .;
        *(.bss* COMMON)
        . = ALIGN(4);
        zeroed_end = .;
    } > ram
    /DISCARD/ : { *(.ARM.exidx*) }
}

ASSERT(SIZEOF(.data) == 0, "reset() copies no initial values into RAM")
