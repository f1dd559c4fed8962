# Reads an integer and prints twice that.

fn main [
  n/EAX : int <- read-int
  n <- double n
  print n
  print "\n"
]

fn double n : int -> result/EAX : int [
  result <- copy n
  result <- add n
]

test doubling [
  n/EAX : int <- double 4
  check-equal n, 8
]
