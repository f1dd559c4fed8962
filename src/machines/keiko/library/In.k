! Reading from whichever file `Files.stdin` holds. Nothing is read while `In.Done` is 0.
MODULE In 0 0
IMPORT Files 0
IMPORT Conv 0
ENDHDR

GLOVAR In.Done 1

PROC In.%main 0 0 0
  GLOBAL In.Open
  CALL 0
  RETURN
END

PROC In.Open 0 0 0
  CONST 1
  STGC In.Done
  RETURN
END

! () -> the next byte, or -1 with `In.Done` cleared
PROC In.%next 4 0 0
  LDGW Files.stdin
  GLOBAL Files.Eof
  CALLW 1
  JNEQZ ended
  LOCAL -4
  LDGW Files.stdin
  GLOBAL Files.ReadChar
  CALL 2
  LDLC -4
  RETURN
LABEL ended
  CONST 0
  STGC In.Done
  CONST -1
  RETURN
END

! (&c)
PROC In.Char 0 0 0
  LDGC In.Done
  JEQZ done
  GLOBAL In.%next
  CALLW 0
  DUP 0
  JLTZ ended
  LDLW 12
  STOREC
LABEL done
  RETURN
LABEL ended
  RETURN
END

! (s[]), with the count of bytes at -4 and the latest byte at -8
PROC In.Line 8 0 0
  LDGC In.Done
  JEQZ done
LABEL more
  LDLW -4
  INC
  LDLW 16
  JGEQ finish
  GLOBAL In.%next
  CALLW 0
  STLW -8
  LDLW -8
  JLTZ finish
  LDLW -8
  CONST 10
  JEQ finish
  LDLW -8
  LDLW 12
  LDLW -4
  LDLW 16
  BOUND 0
  STIC
  INCL -4
  JUMP more
LABEL finish
  CONST 0
  LDLW 12
  LDLW -4
  LDLW 16
  BOUND 0
  STIC
LABEL done
  RETURN
END

! (text[], point): copies a number into the zeroed text, and swallows the byte after it. A point
! is allowed while `point` is 1. The count of bytes is at -4, the latest byte at -8, and whether
! more than a sign has been seen at -12.
PROC In.%number 12 0 0
LABEL blank
  GLOBAL In.%next
  CALLW 0
  STLW -8
  LDLW -8
  CONST 32
  JEQ blank
  LDLW -8
  CONST 9
  CONST 10
  JRANGE blank
  LDLW -8
  CONST 45
  JEQ keep
LABEL examine
  LDLW -8
  CONST 48
  CONST 57
  JRANGE accept
  LDLW -8
  CONST 46
  EQ
  LDLW 20
  AND
  JEQZ finish
  DECL 20
LABEL accept
  CONST 1
  STLW -12
LABEL keep
  INCL -4
  LDLW -8
  LDLW 12
  LDLW -4
  LDLW 16
  BOUND 0
  OFFSET
  STNC -1
  GLOBAL In.%next
  CALLW 0
  STLW -8
  JUMP examine
LABEL finish
  LDGC In.Done
  LDLW -12
  AND
  STGC In.Done
  RETURN
END

! (&n)
PROC In.Int 16 0 0
  LDGC In.Done
  JEQZ done
  CONST 0
  CONST 16
  LOCAL -16
  GLOBAL In.%number
  CALL 3
  CONST 16
  LOCAL -16
  GLOBAL Conv.IntVal
  CALLW 2
  LDLW 12
  STOREW
LABEL done
  RETURN
END

PROC In.LongInt 32 0 0
  LDGC In.Done
  JEQZ done
  CONST 0
  CONST 32
  LOCAL -32
  GLOBAL In.%number
  CALL 3
  CONST 32
  LOCAL -32
  GLOBAL Conv.LongIntVal
  CALLQ 2
  LDLW 12
  STOREQ
LABEL done
  RETURN
END

PROC In.Real 64 0 0
  LDGC In.Done
  JEQZ done
  CONST 1
  CONST 64
  LOCAL -64
  GLOBAL In.%number
  CALL 3
  CONST 64
  LOCAL -64
  GLOBAL Conv.RealVal
  CALLF 2
  LDLW 12
  STOREF
LABEL done
  RETURN
END

PROC In.LongReal 64 0 0
  LDGC In.Done
  JEQZ done
  CONST 1
  CONST 64
  LOCAL -64
  GLOBAL In.%number
  CALL 3
  CONST 64
  LOCAL -64
  GLOBAL Conv.LongRealVal
  CALLD 2
  LDLW 12
  STORED
LABEL done
  RETURN
END
