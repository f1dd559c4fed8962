export result DW
export PROC double
        bz   R1, done
        add  R1, R1, R1
done    st   R1, result
ENDPROC
