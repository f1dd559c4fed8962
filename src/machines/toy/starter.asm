; Reads two words and writes their sum. Address FF is the input and the output.

        ld   R1, 0xFF
        ld   R2, 0xFF
        add  R3, R1, R2
        st   R3, 0xFF
