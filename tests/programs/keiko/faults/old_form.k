! A routine in an earlier release's form has its plain name.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC MAIN 0 0 0
  FCONST 1
  GLOBAL Out.Real
  CALL 1
  RETURN
END

! stderr: called from Files.WriteReal\n   called from Out.Real\n   called from MAIN\n
! status: 70
