! Prints the square of 7. Arguments are pushed last one first.
MODULE Main 0 0
IMPORT Out 0
ENDHDR

PROC Main.%main 0 0 0
  CONST 0
  CONST 7
  GLOBAL Main.square
  CALLW 1
  GLOBAL Out.Int
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! The first parameter is at offset 12 in the frame.
PROC Main.square 0 0 0
  LDLW 12
  LDLW 12
  TIMES
  RETURN
END
