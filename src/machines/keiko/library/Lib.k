! The library of the Compilers course. Every routine takes an unused static link first.
MODULE Lib 0 0
ENDHDR

PRIMDEF lib.print_num lib_print_num V@I
PRIMDEF lib.print_char lib_print_char V@C
PRIMDEF lib.print_string lib_print_string V@PI
PRIMDEF lib.print_string.%old lib_print_string V@P
PRIMDEF lib.read_char lib_read_char V@P
PRIMDEF lib.open_in lib_open_in I@P
PRIMDEF lib.close_in lib_close_in V@
PRIMDEF lib.argc lib_argc I@
PRIMDEF lib.argv lib_argv V@IP
PRIMDEF lib.exit exit V@I
PRIMDEF lib.new lib_new *
PRIMDEF lib.gc_alloc lib_gc_alloc *
PRIMDEF lib.gc_debug gc_debug V@P
PRIMDEF lib.print lib_print V@I
PRIMDEF lib.newline lib_newline V@

! (descriptor, size)
FUNC lib.newgc 4
  LDLW 20
  CONST 0
  GLOBAL lib.gc_alloc
  PCALLW 1
  STLW -4
  LDLW 16
  LDLW -4
  STOREW
  LDLW -4
  RETURN
END
