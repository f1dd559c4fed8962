# Reads a count and then so many integers, and prints them in order, by insertion sort.

fn main [
  var numbers : (ref array int)
  count/ESI : int <- read-int
  numbers <- alloc count
  i/EDI : int <- copy 0
  {
    compare i, count
    break-if >=
    n/EBX : int <- read-int
    insert numbers, i, n
    i <- add 1
    loop
  }
  i <- copy 0
  {
    compare i, count
    break-if >=
    k/EAX : (offset int) <- index i, %size(int)
    p/ECX : (address int) <- advance *numbers, k
    print *p
    print "\n"
    i <- add 1
    loop
  }
]

# The first `used` numbers are in order. Each that is larger than `n` moves up to make room.
fn insert numbers : (ref array int), used : int, n : int [
  gap/ESI : int <- copy used
  value/EBX : int <- copy n
  {
    compare gap, 0
    break-if =
    below/EDI : int <- copy gap
    below <- sub 1
    k/EAX : (offset int) <- index below, %size(int)
    p/ECX : (address int) <- advance *numbers, k
    larger/EDX : int <- copy *p
    compare larger, value
    break-if <=
    k <- index gap, %size(int)
    p <- advance *numbers, k
    *p <- copy larger
    gap <- sub 1
    loop
  }
  k/EAX : (offset int) <- index gap, %size(int)
  p/ECX : (address int) <- advance *numbers, k
  *p <- copy value
]

test a-smaller-number-goes-first [
  var numbers : (ref array int)
  numbers <- alloc 2
  insert numbers, 0, 7
  insert numbers, 1, 3
  p/EAX : (address int) <- advance *numbers, 0
  check-equal *p, 3
]

# stdin: 5  31 -4 15 9 -4
# stdout: -4
# stdout: -4
# stdout: 9
# stdout: 15
# stdout: 31
