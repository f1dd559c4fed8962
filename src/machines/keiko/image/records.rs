//! The program in an image. These records are the format: never change them, but add a version.
//!
//! The versions differ in how a procedure's listing is held, which is the parameter `L`. In
//! version 1 it is the record itself. Version 2 has its bytes, so that a reader can skip them.

use serde::{Deserialize, Serialize};

use crate::machine::FormatError;
use crate::machines::keiko::bytecode::Frame;
use crate::machines::keiko::program::{
    Body, DESCRIPTOR_BYTES, MAX_FRAME_BYTES, MAX_STATIC_BYTES, Module, Primitive, Procedure,
    Program, STACK_BYTES_RANGE, Settings, Symbol, Variable,
};
use crate::machines::keiko::signature::Signature;

/// A whole program, as the file holds it.
#[derive(Serialize, Deserialize)]
pub struct Image<'a, L> {
    stack_bytes: u32,
    stripped: bool,
    library_directory: Option<String>,
    entry: u32,
    root_map: u32,
    modules: Vec<ModuleRecord>,
    procedures: Vec<ProcedureRecord<L>>,
    data: &'a [u8],
    data_symbols: Vec<DataSymbolRecord>,
    variables: Vec<VariableRecord>,
}

#[derive(Serialize, Deserialize)]
struct DataSymbolRecord {
    name: String,
    module: u32,
    /// Counted from the start of the data.
    offset: u32,
}

/// It has no address, since each variable starts where the one before it ends.
#[derive(Serialize, Deserialize)]
struct VariableRecord {
    name: String,
    module: u32,
    bytes: u32,
    addressed_by_data: bool,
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
struct ProcedureRecord<L> {
    name: String,
    module: u32,
    line: u32,
    body: BodyRecord<L>,
}

#[derive(Serialize, Deserialize)]
enum BodyRecord<L> {
    Code { frame: Frame, listing: L },
    Primitive { c_name: String, types: Option<String> },
}

/// The records of a program. `listings` has the packed code of each procedure, and a primitive's
/// entry is ignored.
pub fn write<'a>(program: &'a Program, listings: &'a [Vec<u8>]) -> Image<'a, &'a [u8]> {
    let Settings { stack_bytes, stripped, library_directory } = program.settings.clone();
    let modules = program.modules.iter().cloned().map(|module| {
        let Module { name, file, checksum, built_in, nan_is_equal } = module;
        ModuleRecord { name, file, checksum, built_in, nan_is_equal }
    });
    let data_symbols = program.data_symbols.iter().map(|symbol| DataSymbolRecord {
        name: symbol.name.clone(),
        module: symbol.module,
        offset: symbol.address - program.data_start(),
    });
    let variables = program.variables.iter().map(|variable| VariableRecord {
        name: variable.symbol.name.clone(),
        module: variable.symbol.module,
        bytes: variable.bytes,
        addressed_by_data: variable.addressed_by_data,
    });
    Image {
        stack_bytes,
        stripped,
        library_directory,
        entry: program.entry,
        root_map: program.root_map,
        modules: modules.collect(),
        procedures: program.procedures.iter().zip(listings).map(write_procedure).collect(),
        data: &program.data,
        data_symbols: data_symbols.collect(),
        variables: variables.collect(),
    }
}

fn write_procedure<'a>(
    (procedure, listing): (&Procedure, &'a Vec<u8>),
) -> ProcedureRecord<&'a [u8]> {
    let body = match &procedure.body {
        Body::Primitive(Primitive { c_name, signature }) => BodyRecord::Primitive {
            c_name: c_name.clone(),
            types: signature.as_ref().map(Signature::to_string),
        },
        body => {
            let (bytes, map) = body.frame().unwrap_or_default();
            BodyRecord::Code { frame: Frame { bytes, map }, listing: &listing[..] }
        }
    };
    let Procedure { module, line, .. } = *procedure;
    ProcedureRecord { name: procedure.name.clone(), module, line, body }
}

/// Builds a program from its records. It fails if an index or a size is out of range, or if
/// `read_code`, which makes a body from a frame, a first line and a listing, refuses one.
pub fn read<L>(
    image: Image<L>,
    read_code: impl Fn(Frame, u32, L) -> Option<Body>,
) -> Result<Program, FormatError> {
    check_layout(&image)?;
    let Image { stack_bytes, stripped, library_directory, entry, root_map, data, .. } = image;
    let modules = image.modules.into_iter().map(|record| {
        let ModuleRecord { name, file, checksum, built_in, nan_is_equal } = record;
        Module { name, file, checksum, built_in, nan_is_equal }
    });
    let mut program = Program {
        modules: modules.collect(),
        procedures: Vec::with_capacity(image.procedures.len()),
        data: data.to_vec(),
        data_symbols: Vec::with_capacity(image.data_symbols.len()),
        variables: Vec::with_capacity(image.variables.len()),
        entry,
        root_map,
        settings: Settings { stack_bytes, stripped, library_directory },
    };
    for record in image.procedures {
        program.procedures.push(read_procedure(record, &read_code)?);
    }
    for DataSymbolRecord { name, module, offset } in image.data_symbols {
        program.data_symbols.push(Symbol { name, module, address: program.data_start() + offset });
    }
    for VariableRecord { name, module, bytes, addressed_by_data } in image.variables {
        let symbol = Symbol { name, module, address: program.static_end() };
        program.variables.push(Variable { symbol, bytes, addressed_by_data });
    }
    Ok(program)
}

fn check_layout<L>(image: &Image<L>) -> Result<(), FormatError> {
    let Image { procedures, data, data_symbols, variables, .. } = image;
    FormatError::unless(
        STACK_BYTES_RANGE.contains(&image.stack_bytes),
        "its stack size is out of range",
    )?;
    FormatError::unless((image.entry as usize) < procedures.len(), "its entry point is missing")?;

    let mut owners = (procedures.iter().map(|procedure| procedure.module))
        .chain(data_symbols.iter().map(|symbol| symbol.module))
        .chain(variables.iter().map(|variable| variable.module));
    FormatError::unless(
        owners.all(|module| (module as usize) < image.modules.len()),
        "a module is missing",
    )?;

    let sizes =
        || variables.iter().map(|variable| u64::from(variable.bytes)).chain([data.len() as u64]);
    let total = procedures.len() as u64 * u64::from(DESCRIPTOR_BYTES) + sizes().sum::<u64>();
    FormatError::unless(total <= MAX_STATIC_BYTES.into(), "its data and variables are too large")?;
    FormatError::unless(
        sizes().all(|bytes| bytes.is_multiple_of(4)),
        "its data or a variable is misaligned",
    )?;

    let offsets = || data_symbols.iter().map(|symbol| symbol.offset as usize);
    let in_place = offsets().is_sorted() && offsets().all(|at| at <= data.len() && at % 4 == 0);
    FormatError::unless(in_place, "a symbol lies outside its data")
}

fn read_procedure<L>(
    ProcedureRecord { name, module, line, body }: ProcedureRecord<L>,
    read_code: impl Fn(Frame, u32, L) -> Option<Body>,
) -> Result<Procedure, FormatError> {
    let body = match body {
        BodyRecord::Primitive { c_name, types } => {
            let signature = types.map_or(Some(None), |types| Signature::parse(&types).map(Some));
            signature.map(|signature| Body::Primitive(Primitive { c_name, signature }))
        }
        BodyRecord::Code { frame, listing } => {
            let is_valid = frame.bytes <= MAX_FRAME_BYTES && frame.bytes.is_multiple_of(4);
            is_valid.then(|| read_code(frame, line, listing)).flatten()
        }
    };
    match body {
        Some(body) => Ok(Procedure { name, module, line, body }),
        None => Err(FormatError::Invalid(format!("procedure `{name}` fails verification"))),
    }
}
