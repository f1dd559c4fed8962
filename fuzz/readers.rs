//! libFuzzer's way into `src/fuzzing.rs`.

#![no_main]

mod text;

use std::sync::LazyLock;

use fastrand::Rng;
use libfuzzer_sys::{fuzz_crossover, fuzz_mutator, fuzz_target, fuzzer_mutate};

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("PENTAD_FUZZ").expect("PENTAD_FUZZ names the reader"));

fn put(bytes: &[u8], room: &mut [u8]) -> usize {
    let length = bytes.len().min(room.len());
    room[..length].copy_from_slice(&bytes[..length]);
    length
}

fuzz_target!(|bytes: &[u8]| pentad::fuzzing::fuzz(&TARGET, bytes));

fuzz_mutator!(|room: &mut [u8], length: usize, max_length: usize, seed: u32| {
    let mut random = Rng::with_seed(seed.into());
    let is_text = !["x", "obj", "elf"].contains(&TARGET.as_str());
    match (is_text && random.u8(..4) > 0).then(|| text::mutate(&room[..length], &mut random)) {
        Some(Some(changed)) => put(&changed, &mut room[..max_length]),
        _ => fuzzer_mutate(room, length, max_length),
    }
});

fuzz_crossover!(|one: &[u8], other: &[u8], room: &mut [u8], seed: u32| {
    put(&text::cross(one, other, &mut Rng::with_seed(seed.into())), room)
});
