# Ackermann's function: little but calls.

fn ackermann m : int -> n/EAX : int [
  level/ECX : int <- copy m
  {
    compare level, 0
    break-if =
    compare n, 0
    jump-if = base
    n <- sub 1
    n <- ackermann level
    level <- sub 1
    loop
  base:
    n <- copy 1
    level <- sub 1
    loop
  }
  n <- add 1
]

fn main [
  n/EAX : int <- copy 11
  n <- ackermann 3
  print n
  print "\n"
]
