! An error in a built-in names no module, and points at the call.
MODULE T 0 0
ENDHDR
! "abc"
DEFINE text
  STRING 61626300
GLOVAR small 4
PROC T.%main 0 0 0
  CONST 2
  GLOBAL small
  CONST 4
  GLOBAL text
  GLOBAL COPY
  CALL 4
  RETURN
END

! stderr: Runtime error: string copy overflows destination\nIn procedure COPY\n
! stderr: built_in.k:14:
! status: 70
