! Strings that end in a NUL. Each is passed as its address and its array's length.
MODULE Strings 0 0
ENDHDR

PRIMDEF Strings.Length strings_length IPI
PRIMDEF Strings.Insert strings_insert VPIIPI
PRIMDEF Strings.Append strings_append VPIPI
PRIMDEF Strings.Delete strings_delete VPIII
PRIMDEF Strings.Replace strings_replace VPIIPI
PRIMDEF Strings.Extract strings_extract VPIIIPI
PRIMDEF Strings.Pos strings_pos IPIPII
PRIMDEF Strings.Cap strings_cap VPI
PRIMDEF Strings.Compare COMPARE *
