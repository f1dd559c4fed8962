//! Images keep a program whole, and no damage to one gets past the loader.

use proptest::prelude::*;

use super::generator::{Manners, generate};
use super::{load, observe, on, try_load};
use crate::machine::{Assembled, Engine, FormatError, RunOptions};
use crate::machines::keiko::executable::Executable;
use crate::machines::keiko::image;
use crate::machines::keiko::isa::Opcode;
use crate::machines::keiko::program::Body;
use crate::machines::keiko::runtime::primitives::Binding;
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
    let program = image::read(include_bytes!("../../../../tests/samples/keiko-1.image")).unwrap();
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
    bytes[8] = 3;
    assert_eq!(
        image::read(&bytes).err(),
        Some(FormatError::UnknownVersion { found: 3, newest: 2 })
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn reading_and_writing_again_gives_the_same_bytes(tape in prop::collection::vec(any::<u16>(), 0..600)) {
        let bytes = random_image(&tape);
        prop_assert_eq!(Executable::new(image::read(&bytes)?, Vec::new()).build(), bytes);
    }

    #[test]
    fn a_procedure_that_is_unpacked_alone_gets_the_same_code_and_plan(
        tape in prop::collection::vec(any::<u16>(), 0..1000),
    ) {
        let bytes = random_image(&tape);
        let whole = Executable::new(image::read(&bytes)?, Vec::new());
        let (program, analysis) = image::read_sealed(&bytes).expect("it has just been sealed");
        for at in 0..program.procedures.len() as u32 {
            if let Some(code) = whole.program.code(at) {
                prop_assert_eq!(program.code(at), Some(code));
                prop_assert_eq!(analysis.plan(&program, at), whole.analysis.plan(&whole.program, at));
            }
        }
    }

    #[test]
    fn a_forged_image_is_refused_or_runs_alike(
        tape in prop::collection::vec(any::<u16>(), 0..300),
        edits in prop::collection::vec(any::<(usize, u8)>(), 1..3),
    ) {
        let original = random_image(&tape);
        let bytes = forge(original.clone(), &edits);
        prop_assert!(bytes == original || image::read_sealed(&bytes).is_none());
        match try_load(&bytes) {
            Ok(program) => {
                program.disassemble(&mut std::io::sink())?;
                let run = |engine| observe(&*program, &RunOptions { max_steps: Some(20_000), ..on(engine) });
                prop_assert_eq!(run(Engine::Interp), run(Engine::Compiled));
                prop_assert_eq!(run(Engine::Interp), run(Engine::Auto));
            }
            Err(errors) => prop_assert!(errors.to_string().contains("cannot load test.k"), "{errors}"),
        }
    }
}
