//! Pass 1: checking each instruction by itself, and saying what steps it takes.
//!
//! This file takes the declarations, and `body` the statements of one function.

mod aggregates;
mod arithmetic;
mod body;
mod calls;
mod control;
mod generics;
mod layout;
mod literals;
mod loops;
mod operands;
mod scopes;
mod types;
mod variables;

use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use generics::Instance;
use layout::Layout;
use types::{Shape, Type, Types};

use super::steps::{Base, Program, Slot, Storage};
use super::syntax::{Declarations, Function, Global, Operand, Reporter, TypeDeclaration};
use crate::backends::ia32::{Builder, Label, OriginId, SourceMap};
use crate::source::slices::{Checked, Problem};

struct Checker<'a, 'd> {
    reporter: Reporter<'a, 'd>,
    program: Program,
    types: Types<'a>,
    type_declarations: FxHashMap<&'a str, &'a TypeDeclaration<'a>>,
    layouts: FxHashMap<Type, Rc<Layout<'a>>>,
    being_laid_out: Vec<Type>,
    /// Each with its value, once that is known.
    constants: FxHashMap<&'a str, (&'a Operand<'a>, Option<i32>)>,
    constant_depth: usize,
    globals: FxHashMap<&'a str, (Label, Type)>,
    functions: FxHashMap<&'a str, &'a Function<'a>>,
    /// By the function's name and what its type parameters stand for.
    instances: FxHashMap<(&'a str, Vec<Type>), Rc<Instance<'a>>>,
    /// The instances whose bodies have yet to be checked.
    waiting: std::collections::VecDeque<Rc<Instance<'a>>>,
    /// The statements of all the instances of generic functions.
    generic_statements: usize,
}

pub fn check<'a>(
    declarations: &'a Declarations<'a>,
    may_lack_main: bool,
    reporter: Reporter<'a, '_>,
) -> Option<Program> {
    let mut checker = Checker::new(declarations, reporter);
    // A fault in one stage would be found again at each use in the next.
    checker.check_constants_and_types(declarations);
    checker.reporter.is_clean().then_some(())?;
    declarations
        .globals
        .iter()
        .for_each(|global| checker.attempt(|checker| checker.declare_global(global)));
    declarations
        .functions
        .iter()
        .for_each(|function| checker.attempt(|checker| checker.declare_function(function)));
    checker.reporter.is_clean().then_some(())?;
    checker.attempt(|checker| checker.find_main(may_lack_main));
    while let Some(instance) = checker.waiting.pop_front().filter(|_| !checker.reporter.is_full()) {
        body::check(&mut checker, &instance);
    }
    if may_lack_main {
        checker.warn_of_unchecked(declarations);
    }
    checker.program.vocabulary.types = checker.describe_types();
    checker.reporter.is_clean().then_some(checker.program)
}

/// Reports each name that is the same as an earlier one.
fn require_distinct<'a>(names: impl Iterator<Item = &'a str>, reporter: &mut Reporter) {
    let mut seen = FxHashMap::default();
    for name in names {
        match seen.entry(name) {
            Entry::Vacant(entry) => _ = entry.insert(()),
            Entry::Occupied(first) => reporter.report(defined_twice(name, first.key(), reporter)),
        }
    }
}

fn defined_twice<'a>(name: &'a str, first: &str, reporter: &Reporter) -> Problem<'a> {
    Problem::new(name, format!("`{name}` is defined twice"))
        .help(format!("it is also defined at {}", reporter.position(first)))
}

impl<'a, 'd> Checker<'a, 'd> {
    fn new(declarations: &'a Declarations<'a>, mut reporter: Reporter<'a, 'd>) -> Self {
        let Declarations { constants, types, globals, functions } = declarations;
        let functions_or_tests =
            |is_test| functions.iter().filter(move |function| function.is_test == is_test);
        require_distinct(
            constants.iter().map(|(name, _)| *name).chain(globals.iter().map(|global| global.name)),
            &mut reporter,
        );
        require_distinct(types.iter().map(|declaration| declaration.name), &mut reporter);
        for is_test in [false, true] {
            require_distinct(
                functions_or_tests(is_test).map(|function| function.name),
                &mut reporter,
            );
        }
        let (map, tests) = (
            SourceMap::new(reporter.sources),
            functions_or_tests(true).map(|test| test.name.to_owned()).collect(),
        );
        Checker {
            reporter,
            program: Program {
                builder: Builder::new(),
                map,
                functions: Vec::new(),
                sizers: Vec::new(),
                main: None,
                tests,
                vocabulary: Default::default(),
                globals: Vec::new(),
            },
            types: Types::new(),
            type_declarations: types
                .iter()
                .map(|declaration| (declaration.name, declaration))
                .collect(),
            layouts: FxHashMap::default(),
            being_laid_out: Vec::new(),
            constants: constants.iter().map(|(name, value)| (*name, (value, None))).collect(),
            constant_depth: 0,
            globals: FxHashMap::default(),
            functions: functions_or_tests(false)
                .map(|function| (function.name, function))
                .collect(),
            instances: FxHashMap::default(),
            waiting: Default::default(),
            generic_statements: 0,
        }
    }

    fn attempt(&mut self, check: impl FnOnce(&mut Self) -> Checked<'a>) {
        if let Err(problem) = check(self) {
            self.reporter.report(problem);
        }
    }

    fn origin(&mut self, text: &str) -> OriginId {
        let (file, line) = self.reporter.file_and_line(text);
        self.program.map.add(file, line, None)
    }

    fn check_constants_and_types(&mut self, declarations: &'a Declarations<'a>) {
        for (_, value) in &declarations.constants {
            self.attempt(|checker| checker.literal(value, &[]).map(drop));
        }
        for TypeDeclaration { name, parameters, fields, .. } in &declarations.types {
            require_distinct(parameters.iter().copied(), &mut self.reporter);
            require_distinct(fields.iter().map(|(name, _)| *name), &mut self.reporter);
            if types::BUILT_IN.contains(name) {
                self.reporter.report(Problem::new(name, format!("`{name}` is a built-in type")));
            }
            // A generic type is tried on ints, so that its mistakes show even if it is not used.
            let kind = self.types.of(Shape::Declared(name, vec![types::INT; parameters.len()]));
            self.attempt(|checker| checker.layout(kind, name).map(drop));
        }
    }

    fn declare_global(
        &mut self,
        Global { name, kind: text, value }: &'a Global<'a>,
    ) -> Checked<'a> {
        let kind = self.resolve(text, &[])?;
        self.require_storable(kind, text.text)?;
        let label = self.plant(kind, value.as_ref(), text.text)?;
        self.program.builder.name(label, name);
        self.globals.insert(name, (label, kind));
        self.program.globals.push((label, (*name).to_owned(), kind.number()));
        Ok(())
    }

    fn find_main(&mut self, may_lack_main: bool) -> Checked<'a> {
        let Some(&function) = self.functions.get("main") else {
            return if may_lack_main {
                Ok(())
            } else {
                Problem::new("", "the program has no `fn main`").into()
            };
        };
        let is_fit = |main: &&Rc<Instance>| {
            main.inputs.is_empty()
                && main.outputs.len() <= 1
                && main.outputs.iter().all(|output| output.kind.is_scalar())
        };
        let unfit =
            || Problem::new(function.name, "`main` takes nothing, and gives one int or nothing");
        let main = self.instances.get(&("main", Vec::new())).filter(is_fit).ok_or_else(unfit)?;
        let status = main.outputs.first().map(|output| {
            output.register.map_or(Storage::Memory(Slot::at(Base::Operands)), Storage::Register)
        });
        self.program.main = Some((main.label, status));
        Ok(())
    }
}
