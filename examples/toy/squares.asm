; The first squares, each from the one before, in classical assembly.

count   DW   5

        lda  R1, 1
        ld   R2, count
        lda  RE, 0              ; The square.
        lda  RF, 1              ; The odd number that leads to the next.
next    add  RE, RE, RF
        st   RE, 0xFF
        add  RF, RF, R1
        add  RF, RF, R1
        sub  R2, R2, R1
        bp   R2, next
        hlt

; run: --classic {}
; stdout: 0001
; stdout: 0004
; stdout: 0009
; stdout: 0010
; stdout: 0019
