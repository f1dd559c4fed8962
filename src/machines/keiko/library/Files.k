! A file is a heap record that holds a 64-bit handle, which is 0 once the file is closed.
MODULE Files 0 0
IMPORT _Builtin 0
ENDHDR

GLOVAR Files.stdin 4
GLOVAR Files.stdout 4
GLOVAR Files.stderr 4

DEFINE Files.%gcmap
  WORD GC_POINTER
  WORD Files.stdin
  WORD GC_POINTER
  WORD Files.stdout
  WORD GC_POINTER
  WORD Files.stderr
  WORD GC_END

! The record's type descriptor: no pointers, no base type.
DEFINE Files.FileDesc
  WORD 0
  WORD 0
  WORD Files.FileDesc.%anc
DEFINE Files.FileDesc.%anc
  WORD Files.FileDesc

! "file is not open"
DEFINE Files.%closed
  STRING 66696c65206973206e6f74206f70656e00

PRIMDEF Files.fopen fopen QXX
PRIMDEF Files.fdopen fdopen QIX
PRIMDEF Files.fclose fclose VQ
PRIMDEF Files.fflush fflush VQ
PRIMDEF Files.obgetc obgetc IQ
PRIMDEF Files.ungetc ungetc VIQ
PRIMDEF Files.fputc fputc VCQ
PRIMDEF Files.fseek fseek VQII
PRIMDEF Files.ftell ftell IQ
PRIMDEF Files.fread fread IPIIQ
PRIMDEF Files.fwrite fwrite VPIIQ
PRIMDEF Files.FmtInt FmtInt VQII
PRIMDEF Files.FmtLong FmtLong VQLI
PRIMDEF Files.FmtReal FmtReal VQFI
PRIMDEF Files.FmtLongReal FmtLongReal VQDI
PRIMDEF Files.FmtFixed FmtFixed VQDII
PRIMDEF Files.FmtString FmtString VQPI
PRIMDEF Files.Init InitFiles VPPP

! (f) -> its handle
PROC Files.raw 0 0 0
  LDLW 12
  JEQZ closed
  LDLW 12
  LOADW
  JEQZ closed
  LDLW 12
  LOADQ
  RETURN
LABEL closed
  CONST 17
  GLOBAL Files.%closed
  GLOBAL SYSTEM.LIBERROR
  CALL 2
END

! (handle:Q) -> a file, or nil for no handle
PROC Files.%wrap 4 0 0
  LDLQ 12
  QCONST 0
  QJEQ done
  CONST 8
  GLOBAL Files.FileDesc
  GLOBAL NEW
  CALLW 2
  STLW -4
  LDLQ 12
  LDLW -4
  STOREQ
LABEL done
  LDLW -4
  RETURN
END

PROC Files.%main 24 0 0
  LOCAL -24
  LOCAL -16
  LOCAL -8
  GLOBAL Files.Init
  CALL 3
  LDLQ -8
  GLOBAL Files.%wrap
  CALLW 2
  STGW Files.stdin
  LDLQ -16
  GLOBAL Files.%wrap
  CALLW 2
  STGW Files.stdout
  LDLQ -24
  GLOBAL Files.%wrap
  CALLW 2
  STGW Files.stderr
  RETURN
END

! (name[], mode[])
PROC Files.Open 0 0 0
  LDLW 24
  LDLW 20
  LDLW 16
  LDLW 12
  GLOBAL Files.fopen
  CALLQ 4
  GLOBAL Files.%wrap
  CALLW 2
  RETURN
END

! (descriptor, mode[])
PROC Files.FDOpen 0 0 0
  LDLW 20
  LDLW 16
  LDLW 12
  GLOBAL Files.fdopen
  CALLQ 3
  GLOBAL Files.%wrap
  CALLW 2
  RETURN
END

PROC Files.Close 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.fclose
  CALL 2
  QCONST 0
  LDLW 12
  STOREQ
  RETURN
END

PROC Files.Flush 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.fflush
  CALL 2
  RETURN
END

! Reads a byte and puts it back. Putting back the -1 of the end does nothing.
PROC Files.Eof 4 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  DUP 1
  DUP 1
  GLOBAL Files.obgetc
  CALLW 2
  DUP 0
  STLW -4
  GLOBAL Files.ungetc
  CALL 3
  LDLW -4
  CONST 0
  LT
  RETURN
END

! (f, &c)
PROC Files.ReadChar 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.obgetc
  CALLW 2
  LDLW 16
  STOREC
  RETURN
END

! (f, value, width)
PROC Files.WriteInt 0 0 0
  LDLW 20
  LDLW 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtInt
  CALL 4
  RETURN
END

PROC Files.WriteLongInt 0 0 0
  LDLW 24
  LDLQ 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtLong
  CALL 5
  RETURN
END

PROC Files.WriteReal 0 0 0
  LDLW 20
  LDLF 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtReal
  CALL 4
  RETURN
END

PROC Files.WriteLongReal 0 0 0
  LDLW 24
  LDLD 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtLongReal
  CALL 5
  RETURN
END

! (f, value), before obc 3.3
PROC Files.WriteReal.%old 0 0 0
  CONST 0
  LDLF 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtReal
  CALL 4
  RETURN
END

PROC Files.WriteLongReal.%old 0 0 0
  CONST 0
  LDLD 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtLongReal
  CALL 5
  RETURN
END

! (f, value:D, width, decimals)
PROC Files.WriteFixed 0 0 0
  LDLW 28
  LDLW 24
  LDLD 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtFixed
  CALL 6
  RETURN
END

! (f, s[])
PROC Files.WriteString 0 0 0
  LDLW 20
  LDLW 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.FmtString
  CALL 4
  RETURN
END

PROC Files.WriteChar 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  LDLC 16
  GLOBAL Files.fputc
  CALL 3
  RETURN
END

PROC Files.WriteLn 0 0 0
  CONST 10
  LDLW 12
  GLOBAL Files.WriteChar
  CALL 2
  RETURN
END

! (f, bytes[])
PROC Files.Read 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  CONST 1
  LDLW 20
  LDLW 16
  GLOBAL Files.fread
  CALL 5
  RETURN
END

PROC Files.Write 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  CONST 1
  LDLW 20
  LDLW 16
  GLOBAL Files.fwrite
  CALL 5
  RETURN
END

! (f, offset, whence)
PROC Files.Seek 0 0 0
  LDLW 20
  LDLW 16
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.fseek
  CALL 4
  RETURN
END

PROC Files.Tell 0 0 0
  LDLW 12
  GLOBAL Files.raw
  CALLQ 1
  GLOBAL Files.ftell
  CALLW 2
  RETURN
END
