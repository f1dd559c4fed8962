! Dots are drawn, erased and read back. Nothing happens before `Open`, or off the plane.
MODULE T 0 0
IMPORT Out 0
IMPORT XYplane 0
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
! (x, y, mode): shows the dot after setting it
PROC try 0 0 0
  LDLW 20
  LDLW 16
  LDLW 12
  GLOBAL XYplane.Dot
  CALL 3
  LDLW 16
  LDLW 12
  GLOBAL look
  CALL 2
  RETURN
END
PROC look 0 0 0
  LDLW 16
  LDLW 12
  GLOBAL XYplane.IsDot
  CALLW 2
  GLOBAL show
  CALL 1
  RETURN
END
PROC key 0 0 0
  GLOBAL XYplane.Key
  CALLW 0
  GLOBAL show
  CALL 1
  RETURN
END
PROC T.%main 0 0 0
  CONST 1
  CONST 0
  CONST 0
  GLOBAL try
  CALL 3
  GLOBAL key
  CALL 0
  GLOBAL XYplane.Open
  CALL 0
  CONST 1
  CONST 479
  CONST 639
  GLOBAL try
  CALL 3
  CONST 0
  CONST 479
  CONST 638
  GLOBAL try
  CALL 3
  CONST 479
  CONST 639
  GLOBAL look
  CALL 2
  CONST 0
  CONST 479
  CONST 639
  GLOBAL try
  CALL 3
  CONST 1
  CONST 0
  CONST 640
  GLOBAL try
  CALL 3
  CONST 1
  CONST -1
  CONST 0
  GLOBAL try
  CALL 3
  CONST 1
  CONST 0
  CONST 0
  GLOBAL try
  CALL 3
  GLOBAL XYplane.Clear
  CALL 0
  CONST 0
  CONST 0
  GLOBAL look
  CALL 2
  GLOBAL key
  CALL 0
  GLOBAL key
  CALL 0
  GLOBAL key
  CALL 0
  RETURN
END

! run: --sandbox {}
! stdin: q
! stdout: 0
! stdout: 0
! stdout: 1
! stdout: 0
! stdout: 1
! stdout: 0
! stdout: 0
! stdout: 0
! stdout: 1
! stdout: 0
! stdout: 113
! stdout: 10
! stdout: 0
! stderr: `--plane FILE.png` saves the picture
