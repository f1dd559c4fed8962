# Freed memory is used again, so this fits in a heap of 128 KiB.
fn main [
  var r : (ref array int)
  turns/EBX : int <- copy 100000
  {
    size/EAX : int <- copy turns
    size <- and 63
    r <- alloc size
    free r
    turns <- sub 1
    compare turns, 0
    loop-if >
  }
]

# run: --max-memory 128K {}
