! A plane of 640 by 480 dots, with its origin at the bottom left. Nothing happens until it is open.
MODULE XYplane 0 0
ENDHDR

! A bit for each dot, in rows from the top down with the leftmost in a byte's high bit. The word
! after those 38400 bytes is 1 once the plane is open.
GLOVAR XYplane.%plane 38404
! Counts the dots, so that a long drawing can be seen as it grows.
GLOVAR XYplane.%count 4

PRIMDEF XYplane.%clear plane_clear VP
PRIMDEF XYplane.%show plane_show VP
PRIMDEF XYplane.%key plane_key IP

PROC XYplane.Open 0 0 0
  CONST 1
  GLOBAL XYplane.%plane
  CONST 9600
  STIW
  GLOBAL XYplane.%plane
  GLOBAL XYplane.%clear
  CALL 1
  GLOBAL XYplane.%plane
  GLOBAL XYplane.%show
  CALL 1
  RETURN
END

PROC XYplane.Clear 0 0 0
  GLOBAL XYplane.%plane
  GLOBAL XYplane.%clear
  CALL 1
  RETURN
END

! (x, y) -> the address of the dot's byte, or nil if there is no such dot
PROC XYplane.%byte 0 0 0
  GLOBAL XYplane.%plane
  CONST 9600
  LDIW
  JEQZ none
  LDLW 12
  JLTZ none
  LDLW 12
  CONST 640
  JGEQ none
  LDLW 16
  JLTZ none
  LDLW 16
  CONST 480
  JGEQ none
  GLOBAL XYplane.%plane
  CONST 479
  LDLW 16
  MINUS
  CONST 80
  TIMES
  LDLW 12
  CONST 3
  LSR
  PLUS
  OFFSET
  RETURN
LABEL none
  CONST 0
  RETURN
END

! (x, y, mode), with the dot's byte at -4 and its bit at -8. Mode 1 draws, and any other erases.
PROC XYplane.Dot 8 0 0
  LDLW 16
  LDLW 12
  GLOBAL XYplane.%byte
  CALLW 2
  STLW -4
  LDLW -4
  JEQZ done
  CONST 128
  LDLW 12
  CONST 7
  BITAND
  LSR
  STLW -8
  LDLW -4
  LOADC
  LDLW -8
  BITOR
  LDLW 20
  CONST 1
  JEQ store
  LDLW -8
  BITXOR
LABEL store
  LDLW -4
  STOREC
  LDGW XYplane.%count
  INC
  DUP 0
  STGW XYplane.%count
  CONST 255
  BITAND
  JNEQZ done
  GLOBAL XYplane.%plane
  GLOBAL XYplane.%show
  CALL 1
LABEL done
  RETURN
END

! (x, y)
PROC XYplane.IsDot 0 0 0
  LDLW 16
  LDLW 12
  GLOBAL XYplane.%byte
  CALLW 2
  DUP 0
  JEQZ done
  LOADC
  LDLW 12
  CONST 7
  BITAND
  LSL
  CONST 128
  BITAND
  CONST 0
  NEQ
LABEL done
  RETURN
END

PROC XYplane.Key 0 0 0
  GLOBAL XYplane.%plane
  CONST 9600
  LDIW
  JEQZ closed
  GLOBAL XYplane.%plane
  GLOBAL XYplane.%key
  CALLW 1
  RETURN
LABEL closed
  CONST 0
  RETURN
END
