! Every kind of error is found in one run, even within one procedure.
MODULE T 0 0
IMPORT Out 0
ENDHDR
GLOVAR count 4
GLOVAR count 4
PROC first 0 0 0
  LDGW cuont
  JEQZ dnoe
  CONST 1
  PLUS
  JEQZ done
  PLSU
LABEL done
LABEL done
  RETURN
END
PROC second 0 0 0
  CONST 1
  GLOBAL Out.Itn
  CALL 1
END

! stderr: multiply defined symbol `count`
! stderr: undefined symbol `cuont`
! stderr: did you mean `count`?
! stderr: undefined label `dnoe`
! stderr: did you mean `done`?
! stderr: stack underflow: `PLUS` needs 2 words, but the stack holds 1
! stderr: many.k:11:
! stderr: did you mean `PLUS`?
! stderr: multiply defined label `done`
! stderr: did you mean `Out.Int`?
! stderr: execution can run past `END`
! stderr: many.k:22:
! stderr: 8 errors
! status: 1
