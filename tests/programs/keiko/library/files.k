! Writing, seeking and reading back one file.
MODULE T 0 0
IMPORT Out 0
IMPORT Files 0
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
! "scratch file"
DEFINE name
  STRING 736372617463682066696c6500
! "w+"
DEFINE update
  STRING 772b00
! "r"
DEFINE read
  STRING 7200
GLOVAR buffer 8
PROC T.%main 8 0 0x10001
  CONST 2
  GLOBAL read
  CONST 3
  GLOBAL update
  GLOBAL Files.Open
  CALLW 4
  GLOBAL show
  CALL 1
  CONST 3
  GLOBAL update
  CONST 13
  GLOBAL name
  GLOBAL Files.Open
  CALLW 4
  STLW -4
  CONST 0
  CONST 12345
  LDLW -4
  GLOBAL Files.WriteInt
  CALL 3
  CONST 0
  CONST 1
  LDLW -4
  GLOBAL Files.Seek
  CALL 3
  LDLW -4
  GLOBAL Files.Eof
  CALLW 1
  GLOBAL show
  CALL 1
  LDLW -4
  GLOBAL Files.Tell
  CALLW 1
  GLOBAL show
  CALL 1
  CONST 2
  GLOBAL name
  LDLW -4
  GLOBAL Files.Write
  CALL 3
  CONST 2
  CONST -5
  LDLW -4
  GLOBAL Files.Seek
  CALL 3
  CONST 7
  GLOBAL buffer
  LDLW -4
  GLOBAL Files.Read
  CALL 3
  GLOBAL buffer
  GLOBAL say
  CALL 1
  LOCAL -8
  LDLW -4
  GLOBAL Files.ReadChar
  CALL 2
  LDLC -8
  GLOBAL show
  CALL 1
  LDLW -4
  GLOBAL Files.Close
  CALL 1
  CONST 3
  GLOBAL update
  CONST 1
  GLOBAL Files.FDOpen
  CALLW 3
  GLOBAL Files.WriteLn
  CALL 1
  LDLW -4
  GLOBAL Files.Flush
  CALL 1
  RETURN
END

! stdout: 0
! stdout: 0
! stdout: 1
! stdout: 1sc45
! stdout: 255
! stdout:
! stderr: file is not open in module Files
! status: 70
