! The smallest program that says something. Arguments are pushed last one first, so the
! string's length comes before its address.
MODULE Hello 0 0
IMPORT Out 0
ENDHDR

PROC Hello.%main 0 0 0
  CONST 17
  GLOBAL Hello.greeting
  GLOBAL Out.String
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! "Hello from Keiko"
DEFINE Hello.greeting
  STRING 48656c6c6f2066726f6d204b65696b6f00

! stdout: Hello from Keiko
