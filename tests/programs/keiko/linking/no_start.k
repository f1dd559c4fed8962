! A misspelt start is not an error, but it gets a warning.
MODULE Main 0 0
ENDHDR
PROC Mian.%main 0 0 0
  RETURN
END

! stderr: a program starts at `Main.%main`
