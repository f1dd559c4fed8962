! The names that the course's kits of 2014 to 2016 gave to their library.
MODULE _EarlyLib 0 0
ENDHDR

PRIMDEF Lib.Print lib_print V@I
PRIMDEF Lib.Newline lib_newline V@
PRIMDEF _newline lib_newline V@
PRIMDEF _print_num lib_print_num V@I
PRIMDEF _print_char lib_print_char V@C
PRIMDEF _print_string lib_print_string V@P
PRIMDEF _read_char lib_read_char V@P
PRIMDEF _open_in lib_open_in I@P
PRIMDEF _close_in lib_close_in V@
PRIMDEF _argc lib_argc I@
PRIMDEF _argv lib_argv V@IP
PRIMDEF _exit exit V@I
PRIMDEF _new lib_new_into V@PI
