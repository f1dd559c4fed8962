! With its own MAIN, a program runs no module body, so no file is open.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC MAIN 0 0 0
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! stderr: Runtime error: file is not open in module Files\nIn procedure Files.raw\n
! status: 70
