! In a sandbox no file opens, the environment is empty, and no library loads.
MODULE T 0 0
IMPORT Out 0
IMPORT Files 0
IMPORT Args 0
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
! "sandbox.k"
DEFINE name
  STRING 73616e64626f782e6b00
! "r"
DEFINE mode
  STRING 7200
! "PATH"
DEFINE path
  STRING 5041544800
GLOVAR value 8
PROC T.%main 0 0 0
  CONST 2
  GLOBAL mode
  CONST 10
  GLOBAL name
  GLOBAL Files.Open
  CALLW 4
  GLOBAL show
  CALL 1
  CONST 8
  GLOBAL value
  CONST 5
  GLOBAL path
  GLOBAL Args.GetEnv
  CALL 4
  LDGC value
  GLOBAL show
  CALL 1
  CONST 10
  GLOBAL name
  GLOBAL SYSTEM.LOADLIB
  CALL 2
  RETURN
END

! run: --sandbox {}
! stdout: 0
! stdout: 0
! stderr: a sandbox allows no native libraries
! status: 70
