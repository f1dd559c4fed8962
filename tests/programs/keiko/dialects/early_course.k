! The library names of the earliest course kits.
MODULE Main 0 0
IMPORT Lib 0
ENDHDR
PROC MAIN 4 0 0
  CONST 8
  LOCAL -4
  CONST 0
  GLOBAL _new
  PCALL 2
  CONST 6
  LDLW -4
  STNW 4
  LDLW -4
  LDNW 4
  CONST 0
  GLOBAL Lib.Print
  PCALL 1
  CONST 0
  GLOBAL _newline
  PCALL 0
  RETURN
END

! stdout:  6
