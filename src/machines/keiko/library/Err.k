! Writing to whichever file `Files.stderr` holds.
MODULE Err 0 0
IMPORT Files 0
ENDHDR

PROC Err.Int 0 0 0
  LDLW 16
  LDLW 12
  LDGW Files.stderr
  GLOBAL Files.WriteInt
  CALL 3
  RETURN
END

PROC Err.LongInt 0 0 0
  LDLW 20
  LDLQ 12
  LDGW Files.stderr
  GLOBAL Files.WriteLongInt
  CALL 4
  RETURN
END

PROC Err.Real 0 0 0
  LDLW 16
  LDLF 12
  LDGW Files.stderr
  GLOBAL Files.WriteReal
  CALL 3
  RETURN
END

PROC Err.LongReal 0 0 0
  LDLW 20
  LDLD 12
  LDGW Files.stderr
  GLOBAL Files.WriteLongReal
  CALL 4
  RETURN
END

PROC Err.Fixed 0 0 0
  LDLW 24
  LDLW 20
  LDLD 12
  LDGW Files.stderr
  GLOBAL Files.WriteFixed
  CALL 5
  RETURN
END

PROC Err.Char 0 0 0
  LDLC 12
  LDGW Files.stderr
  GLOBAL Files.WriteChar
  CALL 2
  RETURN
END

PROC Err.String 0 0 0
  LDLW 16
  LDLW 12
  LDGW Files.stderr
  GLOBAL Files.WriteString
  CALL 3
  RETURN
END

PROC Err.Ln 0 0 0
  LDGW Files.stderr
  GLOBAL Files.WriteLn
  CALL 1
  RETURN
END

! Before obc 3.3, reals had no width.
PROC Err.Real.%old 0 0 0
  CONST 0
  LDLF 12
  LDGW Files.stderr
  GLOBAL Files.WriteReal
  CALL 3
  RETURN
END

PROC Err.LongReal.%old 0 0 0
  CONST 0
  LDLD 12
  LDGW Files.stderr
  GLOBAL Files.WriteLongReal
  CALL 4
  RETURN
END
