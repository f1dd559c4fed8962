! What does not fit is dropped, and the NUL stays.
MODULE T 0 0
IMPORT Out 0
IMPORT Strings 0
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
! "abc"
DEFINE abc
  STRING 61626300
! ""
DEFINE empty
  STRING 00
GLOVAR buffer 8
PROC T.%main 0 0 0
  CONST 8
  GLOBAL buffer
  CONST 4
  GLOBAL abc
  GLOBAL Strings.Append
  CALL 4
  CONST 8
  GLOBAL buffer
  CONST 1
  CONST 8
  GLOBAL buffer
  GLOBAL Strings.Insert
  CALL 5
  GLOBAL buffer
  GLOBAL say
  CALL 1
  CONST 8
  GLOBAL buffer
  CONST 2
  CONST 4
  GLOBAL abc
  GLOBAL Strings.Insert
  CALL 5
  GLOBAL buffer
  GLOBAL say
  CALL 1
  CONST 2
  CONST 0
  CONST 8
  GLOBAL buffer
  GLOBAL Strings.Delete
  CALL 4
  GLOBAL buffer
  GLOBAL say
  CALL 1
  CONST 8
  GLOBAL buffer
  CONST 3
  CONST 4
  GLOBAL abc
  GLOBAL Strings.Replace
  CALL 5
  GLOBAL buffer
  GLOBAL say
  CALL 1
  CONST 1
  CONST 8
  GLOBAL buffer
  CONST 4
  GLOBAL abc
  GLOBAL Strings.Pos
  CALLW 5
  GLOBAL show
  CALL 1
  CONST 4
  CONST 8
  GLOBAL buffer
  CONST 4
  GLOBAL abc
  GLOBAL Strings.Pos
  CALLW 5
  GLOBAL show
  CALL 1
  CONST 8
  GLOBAL buffer
  CONST 3
  CONST 1
  CONST 8
  GLOBAL buffer
  GLOBAL Strings.Extract
  CALL 6
  CONST 8
  GLOBAL buffer
  GLOBAL Strings.Cap
  CALL 2
  GLOBAL buffer
  GLOBAL say
  CALL 1
  CONST 2
  GLOBAL abc
  GLOBAL Strings.Length
  CALLW 2
  GLOBAL show
  CALL 1
  CONST 1
  GLOBAL empty
  CONST 4
  GLOBAL abc
  GLOBAL Strings.Compare
  CALLW 4
  GLOBAL show
  CALL 1
  CONST 1
  CONST 8
  CONST 8
  GLOBAL buffer
  GLOBAL Strings.Delete
  CALL 4
  RETURN
END

! stdout: aabcbc
! stdout: aaabcbc
! stdout: abcbc
! stdout: abcabc
! stdout: 3
! stdout: -1
! stdout: BCA
! stdout: 2
! stdout: 97
! stderr: array bound error in module Strings
! status: 70
