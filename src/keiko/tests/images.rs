//! Images keep a program whole, and no damage to one gets past the loader.

use proptest::prelude::*;

use super::generator::{Manners, generate};
use super::{load, observe, on, try_load};
use crate::keiko::image;
use crate::keiko::isa::Opcode;
use crate::keiko::program::Body;
use crate::keiko::runtime::primitives::Binding;
use crate::machine::{Engine, FormatError, RunOptions};
use crate::testing::{forge, seeded};

fn random_image(tape: &[u16]) -> Vec<u8> {
    load(&(generate(tape, Manners::Wild) + "RETURN\nEND\n")).build()
}

#[test]
fn opcodes_keep_the_numbers_that_images_hold() {
    let released = include_str!("opcodes.txt").split_whitespace();
    let current: Vec<_> = Opcode::all().map(Opcode::mnemonic).collect();
    assert_eq!(released.collect::<Vec<_>>(), current);
}

/// An image holds the library of its day, so the primitives that that one named must stay.
#[test]
fn every_primitive_of_the_version_1_library_is_built_in() {
    let program = image::read(include_bytes!("../../../tests/samples/keiko-1.image")).unwrap();
    for procedure in &program.procedures {
        if let Body::Primitive(primitive) = &procedure.body {
            assert!(Binding::new(primitive).built_in.is_some(), "{}", primitive.c_name);
        }
    }
}

#[test]
fn a_later_version_is_named_and_a_cut_image_is_noticed() {
    let mut bytes = random_image(&[]);
    for length in 8..bytes.len() {
        assert_eq!(image::read(&bytes[..length]).err(), Some(FormatError::Damaged));
    }
    bytes[8] = 2;
    assert_eq!(
        image::read(&bytes).err(),
        Some(FormatError::UnknownVersion { found: 2, newest: 1 })
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn reading_and_writing_again_gives_the_same_bytes(tape in prop::collection::vec(any::<u16>(), 0..600)) {
        let bytes = random_image(&tape);
        prop_assert_eq!(image::write(&image::read(&bytes)?), bytes);
    }

    #[test]
    fn a_forged_image_is_refused_or_runs_alike(
        tape in prop::collection::vec(any::<u16>(), 0..300),
        edits in prop::collection::vec(any::<(usize, u8)>(), 1..3),
    ) {
        let bytes = forge(random_image(&tape), &edits);
        match try_load(&bytes) {
            Ok(program) => {
                program.disassemble(&mut std::io::sink())?;
                let run = |engine| observe(&*program, &RunOptions { max_steps: Some(20_000), ..on(engine) });
                prop_assert_eq!(run(Engine::Interp), run(Engine::Compiled));
            }
            Err(errors) => prop_assert!(errors.to_string().contains("cannot load test.k"), "{errors}"),
        }
    }
}
