! A number swallows the byte after it. Once Done is 0, nothing is read until Open.
MODULE T 0 0
IMPORT Out 0
IMPORT In 0
ENDHDR
PROC show 0 0 0
  CONST 0
  LDLW 12
  GLOBAL Out.Int
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END
PROC say 0 0 0
  CONST 99
  LDLW 12
  GLOBAL Out.String
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END
GLOVAR line 8
PROC T.%main 8 0 0
  LOCAL -8
  GLOBAL In.Int
  CALL 1
  LDLW -8
  GLOBAL show
  CALL 1
  LOCAL -8
  GLOBAL In.LongReal
  CALL 1
  CONST 0
  LDLD -8
  GLOBAL Out.LongReal
  CALL 3
  GLOBAL Out.Ln
  CALL 0
  LOCAL -8
  GLOBAL In.LongInt
  CALL 1
  LDLW -4
  GLOBAL show
  CALL 1
  LOCAL -8
  GLOBAL In.Real
  CALL 1
  LDLW -8
  GLOBAL show
  CALL 1
  LDGC In.Done
  GLOBAL show
  CALL 1
  CONST 8
  GLOBAL line
  GLOBAL In.Line
  CALL 2
  GLOBAL In.Open
  CALL 0
  CONST 8
  GLOBAL line
  GLOBAL In.Line
  CALL 2
  GLOBAL line
  GLOBAL say
  CALL 1
  LOCAL -8
  GLOBAL In.Char
  CALL 1
  LDLC -8
  GLOBAL show
  CALL 1
  CONST 8
  GLOBAL line
  GLOBAL In.Line
  CALL 2
  LDGC In.Done
  GLOBAL show
  CALL 1
  LOCAL -8
  GLOBAL In.Char
  CALL 1
  LDGC In.Done
  GLOBAL show
  CALL 1
  RETURN
END

! stdin:  -42x.5.4294967296
! stdin: -xabcdefghi
! stdout: -42
! stdout: 0.500000000000
! stdout: 1
! stdout: 0
! stdout: 0
! stdout: abcdefg
! stdout: 104
! stdout: 1
! stdout: 0
