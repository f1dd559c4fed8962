# When the heap is full, a freed block serves for a smaller one, and then for its own size again.
fn main [
  var r : (ref array char)
  r <- alloc 6000000
  free r
  r <- alloc 3000000
  free r
  r <- alloc 6000000
  n/EAX <- length *r
  print n
  print "\n"
]

# run: --max-memory 8M {}
# stdout: 6000000
