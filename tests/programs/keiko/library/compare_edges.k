! COMPARE looks at a first byte, then at eight at a time, and must never go past a length.
! stdout:    -1    0    1  -99  227
! stderr: string is not null-terminated
! status: 70
MODULE Edges 0 0
IMPORT Out 0
ENDHDR
! "abcdefghij", "abcdefghii", "bb", "ab", "abc", and a byte above 127.
DEFINE long
  STRING 6162636465666768696a00
DEFINE lesser
  STRING 6162636465666768696900
DEFINE bb
  STRING 626200
DEFINE ab
  STRING 616200
DEFINE abc
  STRING 61626300
DEFINE high
  STRING e300
DEFINE empty
  STRING 00
! (s, t, length)
PROC show 0 0 0
  CONST 5
  LDLW 20
  LDLW 16
  LDLW 20
  LDLW 12
  GLOBAL COMPARE
  CALLW 4
  GLOBAL Out.Int
  CALL 2
  RETURN
END
PROC Edges.%main 0 0 0
  CONST 3
  GLOBAL bb
  GLOBAL ab
  GLOBAL show
  CALL 3
  CONST 11
  GLOBAL long
  GLOBAL long
  GLOBAL show
  CALL 3
  CONST 11
  GLOBAL lesser
  GLOBAL long
  GLOBAL show
  CALL 3
  CONST 3
  GLOBAL abc
  GLOBAL ab
  GLOBAL show
  CALL 3
  CONST 1
  GLOBAL empty
  GLOBAL high
  GLOBAL show
  CALL 3
  GLOBAL Out.Ln
  CALL 0
! These differ only after the length.
  CONST 9
  GLOBAL lesser
  GLOBAL long
  GLOBAL show
  CALL 3
  RETURN
END
