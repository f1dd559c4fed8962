! A module for the tests in the folder above.
MODULE Counter 0x1234 0
ENDHDR
GLOVAR Counter.value 4
PROC Counter.%main 0 0 0
  CONST 41
  STGW Counter.value
  RETURN
END
