//! libFuzzer's way into `src/fuzzing.rs`.

#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("PENTAD_FUZZ").expect("PENTAD_FUZZ names the reader"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pentad::fuzzing::fuzz(&TARGET, bytes));
