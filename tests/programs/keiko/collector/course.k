! Without GCMAP, any variable may be a pointer. The result of lib.newgc is its header.
MODULE Main 0 0
IMPORT Lib 0
ENDHDR
GLOVAR kept 400
DEFINE type
  WORD 0
FUNC make 0
  CONST 8
  GLOBAL type
  CONST 0
  GLOBAL lib.newgc
  PCALLW 2
  LDLW 16
  DUP 1
  STNW 4
  RETURN
END
FUNC MAIN 0
  CONST 5
  CONST 0
  GLOBAL make
  PCALLW 1
  GLOBAL kept
  STNW 396
  CONST 6
  CONST 0
  GLOBAL make
  PCALL 1
  GLOBAL kept
  LDNW 396
  LDNW 4
  CONST 0
  GLOBAL lib.print
  PCALL 1
  CONST 0
  GLOBAL lib.newline
  PCALL 0
  RETURN
END

! stdout:  5
