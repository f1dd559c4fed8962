; With toy-1-library.asm, the source of toy-1.obj, which must never be built again.
half    DW   21
spare   DUP  20
start   ld   R1, half
        call double
        ld   R2, result
        st   R2, 0xFF
