fn main [
  var r : (ref int)
  {
    r <- alloc
    loop
  }
]

# run: --max-memory 1M {}
# stderr: the memory limit of 1 MiB was reached (see --max-memory)\nAt memory_limit.mu:4
# status: 124
