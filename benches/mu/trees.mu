# Builds, counts and frees binary trees: 52 million allocations.

type tree [
  left : (ref tree)
  right : (ref tree)
]

fn build depth : int -> t : (ref tree) [
  t <- alloc
  below/EBX : int <- copy depth
  compare below, 0
  {
    break-if =
    below <- sub 1
    var left : (ref tree)
    var right : (ref tree)
    left <- build below
    right <- build below
    node/EAX <- deref t
    child/ECX <- get node, %left
    *child <- copy left
    child <- get node, %right
    *child <- copy right
  }
]

fn consume t : (ref tree) -> count/EDX : int [
  count <- add 1
  {
    child/EAX <- get *t, %left
    compare *child, 0
    break-if =
    count <- consume *child
    child <- get *t, %right
    count <- consume *child
  }
  free t
]

fn main [
  var t : (ref tree)
  count/EDX : int <- copy 0
  turns/ESI : int <- copy 400
  {
    t <- build 16
    count <- consume t
    turns <- sub 1
    compare turns, 0
    loop-if >
  }
  print count
  print "\n"
]
