! obc counts one word for the name that it passes to `SYSTEM.LOADLIB`, and that gets no warning.
MODULE T 0 0
ENDHDR
DEFINE name
  STRING 7800
PROC load 0 0 0
  CONST 2
  GLOBAL name
  GLOBAL SYSTEM.LOADLIB
  CALL 1
  RETURN
END

! run: --deny-warnings {}
