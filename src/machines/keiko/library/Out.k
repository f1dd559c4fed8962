! Writing to whichever file `Files.stdout` holds.
MODULE Out 0 0
IMPORT Files 0
ENDHDR

PROC Out.Int 0 0 0
  LDLW 16
  LDLW 12
  LDGW Files.stdout
  GLOBAL Files.WriteInt
  CALL 3
  RETURN
END

PROC Out.LongInt 0 0 0
  LDLW 20
  LDLQ 12
  LDGW Files.stdout
  GLOBAL Files.WriteLongInt
  CALL 4
  RETURN
END

PROC Out.Real 0 0 0
  LDLW 16
  LDLF 12
  LDGW Files.stdout
  GLOBAL Files.WriteReal
  CALL 3
  RETURN
END

PROC Out.LongReal 0 0 0
  LDLW 20
  LDLD 12
  LDGW Files.stdout
  GLOBAL Files.WriteLongReal
  CALL 4
  RETURN
END

PROC Out.Fixed 0 0 0
  LDLW 24
  LDLW 20
  LDLD 12
  LDGW Files.stdout
  GLOBAL Files.WriteFixed
  CALL 5
  RETURN
END

PROC Out.Char 0 0 0
  LDLC 12
  LDGW Files.stdout
  GLOBAL Files.WriteChar
  CALL 2
  RETURN
END

PROC Out.String 0 0 0
  LDLW 16
  LDLW 12
  LDGW Files.stdout
  GLOBAL Files.WriteString
  CALL 3
  RETURN
END

PROC Out.Ln 0 0 0
  LDGW Files.stdout
  GLOBAL Files.WriteLn
  CALL 1
  RETURN
END

! Before obc 3.3, reals had no width.
PROC Out.Real.%old 0 0 0
  CONST 0
  LDLF 12
  LDGW Files.stdout
  GLOBAL Files.WriteReal
  CALL 3
  RETURN
END

PROC Out.LongReal.%old 0 0 0
  CONST 0
  LDLD 12
  LDGW Files.stdout
  GLOBAL Files.WriteLongReal
  CALL 4
  RETURN
END
