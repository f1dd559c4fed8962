; Euclid's algorithm as a recursive procedure, in JK-extended assembly.

        ld   R1, 0xFF
        push R1
        ld   R1, 0xFF
        push R1
        call gcd
        pop                     ; The caller removes the arguments.
        pop
        st   R1, 0xFF

; R1 <- the greatest common divisor of the two words that were pushed last.
PROC gcd
        lda  R3, 2
        add  R3, RB, R3         ; M[RB+2] is the last argument.
        ldi  R1, R3
        add  R3, R3, RF
        ldi  R2, R3
        bz   R2, done
reduce  sub  R3, R2, R1         ; R1 <- R1 mod R2
        bp   R3, recurse
        sub  R1, R1, R2
        bz   R0, reduce
recurse push R1
        push R2
        call gcd                ; Returning drops these two, as it would locals.
done
ENDPROC

; run: --strict {}
; stdin: 042F 01CE
; stdout: 0015
