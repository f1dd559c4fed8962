! Replaces the library's Files, beneath the library's Out.
MODULE Files 0 0
ENDHDR
GLOVAR Files.stdout 4
PRIMDEF put putchar II
PROC Files.WriteLn 0 0 0
  CONST 36
  GLOBAL put
  CALL 1
  CONST 10
  GLOBAL put
  CALL 1
  RETURN
END
DEFINE Files.WriteInt
DEFINE Files.WriteLongInt
DEFINE Files.WriteReal
DEFINE Files.WriteLongReal
DEFINE Files.WriteFixed
DEFINE Files.WriteChar
DEFINE Files.WriteString
