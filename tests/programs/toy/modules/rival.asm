; Another classical library, with one of the same names.
value DW 8
