! Reads integers and prints them in reverse, through a list on the collected heap.
MODULE Reverse 0 0
IMPORT In 0
IMPORT Out 0
ENDHDR

! A cell is a pointer and then an integer. The bitmap 0x3 marks its first word.
DEFINE Reverse.Cell
  WORD 0x3

! The list is at -4, which the bitmap 0x10001 marks, and the latest number at -8.
PROC Reverse.%main 8 0 0x10001
LABEL read
  LOCAL -8
  GLOBAL In.Int
  CALL 1
  LDGC In.Done
  JEQZ write
  CONST 8
  GLOBAL Reverse.Cell
  GLOBAL NEW
  CALLW 2
  LDLW -4
  DUP 1
  STOREW
  LDLW -8
  DUP 1
  STNW 4
  STLW -4
  JUMP read
LABEL write
  LDLW -4
  JEQZ done
  CONST 4
  LDLW -4
  LDNW 4
  GLOBAL Out.Int
  CALL 2
  LDLW -4
  LOADW
  STLW -4
  JUMP write
LABEL done
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! stdin: 10 -20 30
! stdout:   30 -20  10
