//! The body of a version 1 image. These records are the format: never change them, but add a
//! version.

use serde::{Deserialize, Serialize};

use super::bytecode;
use crate::keiko::program::{
    Body, Code, DESCRIPTOR_BYTES, MAX_FRAME_BYTES, MAX_STATIC_BYTES, Module, Primitive, Procedure,
    Program, STACK_BYTES_RANGE, Settings, Symbol, Variable,
};
use crate::keiko::signature::Signature;
use crate::keiko::verify::verify;
use crate::machine::FormatError;

#[derive(Serialize, Deserialize)]
pub struct Image {
    stack_bytes: u32,
    stripped: bool,
    library_directory: Option<String>,
    entry: u32,
    root_map: u32,
    modules: Vec<ModuleRecord>,
    procedures: Vec<ProcedureRecord>,
    data: Vec<u8>,
    /// Name, module and offset in the data.
    data_symbols: Vec<(String, u32, u32)>,
    /// Name, module, size, and whether a word of data holds its address.
    variables: Vec<(String, u32, u32, bool)>,
}

#[derive(Serialize, Deserialize)]
struct ModuleRecord {
    name: String,
    file: String,
    checksum: u32,
    built_in: bool,
    nan_is_equal: bool,
}

#[derive(Serialize, Deserialize)]
struct ProcedureRecord {
    name: String,
    module: u32,
    line: u32,
    body: BodyRecord,
}

#[derive(Serialize, Deserialize)]
enum BodyRecord {
    Code { frame_bytes: u32, frame_map: u32, pool: Vec<u64>, bytes: Vec<u8>, line_steps: Vec<i32> },
    Primitive { c_name: String, types: Option<String> },
}

pub fn write(program: &Program) -> Image {
    let Settings { stack_bytes, stripped, library_directory } = program.settings.clone();
    let modules = program.modules.iter().cloned().map(|module| {
        let Module { name, file, checksum, built_in, nan_is_equal } = module;
        ModuleRecord { name, file, checksum, built_in, nan_is_equal }
    });
    let data_symbols = program
        .data_symbols
        .iter()
        .map(|symbol| (symbol.name.clone(), symbol.module, symbol.address - program.data_start()));
    let variables =
        program.variables.iter().map(|Variable { symbol, bytes, addressed_by_data }| {
            (symbol.name.clone(), symbol.module, *bytes, *addressed_by_data)
        });
    Image {
        stack_bytes,
        stripped,
        library_directory,
        entry: program.entry,
        root_map: program.root_map,
        modules: modules.collect(),
        procedures: program.procedures.iter().map(write_procedure).collect(),
        data: program.data.clone(),
        data_symbols: data_symbols.collect(),
        variables: variables.collect(),
    }
}

fn write_procedure(procedure: &Procedure) -> ProcedureRecord {
    let body = match &procedure.body {
        Body::Primitive(Primitive { c_name, signature }) => BodyRecord::Primitive {
            c_name: c_name.clone(),
            types: signature.as_ref().map(Signature::to_string),
        },
        &Body::Code(Code { frame_bytes, frame_map, ref instructions, .. }) => {
            let mut encoder = bytecode::Encoder::default();
            let (mut line, mut line_steps) = (procedure.line, Vec::new());
            for (index, instruction) in instructions.iter().enumerate() {
                encoder.push(index, instruction);
                line_steps.push(instruction.line.wrapping_sub(line) as i32);
                line = instruction.line;
            }
            let (pool, bytes) = (encoder.pool, encoder.bytes);
            BodyRecord::Code { frame_bytes, frame_map, pool, bytes, line_steps }
        }
    };
    let Procedure { module, line, .. } = *procedure;
    ProcedureRecord { name: procedure.name.clone(), module, line, body }
}

pub fn read(image: Image) -> Result<Program, FormatError> {
    check_layout(&image)?;
    let Image { stack_bytes, stripped, library_directory, entry, root_map, data, .. } = image;
    let modules = image.modules.into_iter().map(|record| {
        let ModuleRecord { name, file, checksum, built_in, nan_is_equal } = record;
        Module { name, file, checksum, built_in, nan_is_equal }
    });
    let mut program = Program {
        modules: modules.collect(),
        procedures: image.procedures.into_iter().map(read_procedure).collect::<Result<_, _>>()?,
        data,
        data_symbols: Vec::new(),
        variables: Vec::new(),
        entry,
        root_map,
        settings: Settings { stack_bytes, stripped, library_directory },
    };
    for (name, module, offset) in image.data_symbols {
        program.data_symbols.push(Symbol { name, module, address: program.data_start() + offset });
    }
    for (name, module, bytes, addressed_by_data) in image.variables {
        let symbol = Symbol { name, module, address: program.static_end() };
        program.variables.push(Variable { symbol, bytes, addressed_by_data });
    }
    Ok(program)
}

fn check_layout(image: &Image) -> Result<(), FormatError> {
    let Image { procedures, data, data_symbols, variables, .. } = image;
    FormatError::unless(
        STACK_BYTES_RANGE.contains(&image.stack_bytes),
        "its stack size is out of range",
    )?;
    FormatError::unless((image.entry as usize) < procedures.len(), "its entry point is missing")?;

    let mut owners = (procedures.iter().map(|procedure| procedure.module))
        .chain(data_symbols.iter().map(|symbol| symbol.1))
        .chain(variables.iter().map(|variable| variable.1));
    FormatError::unless(
        owners.all(|module| (module as usize) < image.modules.len()),
        "a module is missing",
    )?;

    let sizes =
        || variables.iter().map(|variable| u64::from(variable.2)).chain([data.len() as u64]);
    let total = procedures.len() as u64 * u64::from(DESCRIPTOR_BYTES) + sizes().sum::<u64>();
    FormatError::unless(total <= MAX_STATIC_BYTES.into(), "its data and variables are too large")?;
    FormatError::unless(
        sizes().all(|bytes| bytes.is_multiple_of(4)),
        "its data or a variable is misaligned",
    )?;

    let offsets = || data_symbols.iter().map(|symbol| symbol.2 as usize);
    let in_place = offsets().is_sorted() && offsets().all(|at| at <= data.len() && at % 4 == 0);
    FormatError::unless(in_place, "a symbol lies outside its data")
}

fn read_procedure(record: ProcedureRecord) -> Result<Procedure, FormatError> {
    let ProcedureRecord { name, module, line, body } = record;
    match read_body(body, line) {
        Some(body) => Ok(Procedure { name, module, line, body }),
        None => Err(FormatError::Invalid(format!("procedure `{name}` fails verification"))),
    }
}

fn read_body(body: BodyRecord, first_line: u32) -> Option<Body> {
    match body {
        BodyRecord::Primitive { c_name, types } => {
            let signature = types.map_or(Some(None), |types| Signature::parse(&types).map(Some))?;
            Some(Body::Primitive(Primitive { c_name, signature }))
        }
        BodyRecord::Code { frame_bytes, frame_map, pool, bytes, line_steps } => {
            let lines = line_steps.iter().scan(first_line, |line, &step| {
                *line = line.wrapping_add_signed(step);
                Some(*line)
            });
            let instructions = bytecode::decode(&bytes, &pool, &lines.collect::<Vec<_>>())?;
            let (depths, problems) = verify(&instructions, frame_bytes);
            let valid = frame_bytes <= MAX_FRAME_BYTES
                && frame_bytes.is_multiple_of(4)
                && !problems.iter().any(|problem| problem.diagnostic.is_error());
            valid.then_some(Body::Code(Code { frame_bytes, frame_map, instructions, depths }))
        }
    }
}
