//! Functions' headers. A generic function is checked and emitted once for each set of types.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::types::{Bindings, Shape, Type};
use super::{Checker, body, require_distinct};
use crate::backends::ia32::{Label, Register};
use crate::machines::mu::steps::test_symbol;
use crate::machines::mu::syntax::{Declarations, Function, Operand, Term, register_name};
use crate::source::slices::{Checked, Problem};

/// Generic functions that call each other can multiply without end.
const MAX_GENERIC_STATEMENTS: usize = 500_000;

pub struct Parameter<'a> {
    pub name: &'a str,
    pub kind: Type,
    pub bytes: u32,
    pub register: Option<Register>,
}

pub struct Instance<'a> {
    pub function: &'a Function<'a>,
    pub label: Label,
    pub bindings: Vec<(&'a str, Type)>,
    /// The call that first needed it.
    pub needed_by: &'a str,
    pub inputs: Vec<Parameter<'a>>,
    pub outputs: Vec<Parameter<'a>>,
}

impl<'a> Checker<'a, '_> {
    /// The single capital letters of a header that name no type and no constant, each for itself.
    fn type_parameters(&mut self, function: &Function<'a>) -> Vec<(&'a str, Type)> {
        let words = function
            .inputs
            .iter()
            .chain(&function.outputs)
            .flat_map(|operand| &operand.kind)
            .flat_map(|kind| &kind.tokens);
        let is_free = |word: &&str| {
            matches!(word.as_bytes(), [b'A'..=b'Z'])
                && !self.type_declarations.contains_key(word)
                && !self.constants.contains_key(word)
        };
        let mut letters: Vec<_> = words.copied().filter(is_free).collect();
        letters.sort_unstable();
        letters.dedup();
        letters
            .into_iter()
            .map(|letter| (letter, self.types.of(Shape::Parameter(letter))))
            .collect()
    }

    pub fn declare_function(&mut self, function: &'a Function<'a>) -> Checked<'a> {
        let Function { name, inputs, outputs, .. } = function;
        if !function.is_test && body::is_built_in(name) {
            self.reporter.warn(name, &format!("`{name}` is an instruction too, so this function can be reached only by `call {name}`"));
        }
        require_distinct(
            inputs.iter().chain(outputs).map(|operand| operand.text),
            &mut self.reporter,
        );
        if let Some(input) = inputs.iter().find(|input| input.register.is_some()) {
            return Problem::new(input.text, "an input is on the stack, and not in a register")
                .help("copy it to a register in the body")
                .into();
        }
        let mut taken = Vec::new();
        for (register, output) in
            outputs.iter().filter_map(|output| output.register.zip(Some(output)))
        {
            if taken.contains(&register) {
                return Problem::new(
                    output.text,
                    format!("two outputs are in {}", register_name(register)),
                )
                .into();
            }
            taken.push(register);
        }
        match &self.type_parameters(function)[..] {
            [] => self.instance(function, Vec::new(), name).map(drop),
            letters => inputs
                .iter()
                .chain(outputs)
                .try_for_each(|operand| self.parameter_type(operand, letters).map(drop)),
        }
    }

    /// A body can be checked only once its types are known.
    pub fn warn_of_unchecked(&mut self, declarations: &Declarations<'a>) {
        let checked: FxHashSet<_> = self.instances.keys().map(|&(name, _)| name).collect();
        for Function { name, is_test, .. } in &declarations.functions {
            if !is_test && !checked.contains(name) && self.reporter.is_clean() {
                let message =
                    format!("`{name}` is generic and is never called, so its body is not checked");
                self.reporter.warn(name, &message);
            }
        }
    }

    fn parameter_type(
        &mut self,
        operand: &Operand<'a>,
        bindings: &Bindings<'a>,
    ) -> Checked<'a, Type> {
        let (Term::Name(_), Some(text)) = (&operand.term, &operand.kind) else {
            return Problem::new(operand.text, "expected a name and its type, such as `n : int`")
                .into();
        };
        let kind = self.resolve(text, bindings)?;
        self.require_storable(kind, text.text)
            .and(self.require_size(kind, text.text))
            .map(|()| kind)
    }

    fn parameters(
        &mut self,
        operands: &[Operand<'a>],
        bindings: &Bindings<'a>,
    ) -> Checked<'a, Vec<Parameter<'a>>> {
        let mut total = 0_u64;
        let parameter = |operand: &Operand<'a>| {
            let kind = self.parameter_type(operand, bindings)?;
            operand.register.map_or(Ok(()), |_| self.require_word(kind, operand.text))?;
            let bytes = self.layout(kind, operand.text)?.bytes;
            total += u64::from(bytes);
            if total > crate::backends::ia32::MAX_DATA_BYTES.into() {
                return Problem::new(
                    operand.text,
                    "these operands are far too large for the stack",
                )
                .into();
            }
            Ok(Parameter { name: operand.text, kind, bytes, register: operand.register })
        };
        operands.iter().map(parameter).collect()
    }

    pub fn require_word(&self, kind: Type, text: &'a str) -> Checked<'a> {
        if kind.is_scalar() || self.types.is_fleeting(kind) {
            return Ok(());
        }
        let message = format!(
            "a register holds an int, a char, an address or an offset, but not `{}`",
            self.types.name(kind)
        );
        Problem::new(text, message)
            .help("an x86 register is one word: put this on the stack, with `var` and no register")
            .into()
    }

    fn instance(
        &mut self,
        function: &'a Function<'a>,
        bindings: Vec<(&'a str, Type)>,
        needed_by: &'a str,
    ) -> Checked<'a, Rc<Instance<'a>>> {
        let key = (function.name, bindings.iter().map(|&(_, kind)| kind).collect::<Vec<_>>());
        if let Some(instance) = self.instances.get(&key).filter(|_| !function.is_test) {
            return Ok(Rc::clone(instance));
        }
        self.generic_statements += if bindings.is_empty() { 0 } else { 10 + function.body.len() };
        if !bindings.is_empty() && self.generic_statements > MAX_GENERIC_STATEMENTS {
            return Problem::new(needed_by, "generic functions are used with far too many types")
                .into();
        }
        let (inputs, outputs) = (
            self.parameters(&function.inputs, &bindings)?,
            self.parameters(&function.outputs, &bindings)?,
        );
        let (label, arguments) = (
            self.program.builder.new_label(),
            key.1.iter().map(|&kind| format!(" {}", self.types.name(kind))),
        );
        let symbol = if function.is_test {
            test_symbol(function.name)
        } else {
            function.name.to_owned() + &arguments.collect::<String>()
        };
        self.program.builder.name(label, &symbol);
        let instance = Rc::new(Instance { function, label, bindings, needed_by, inputs, outputs });
        self.instances.extend((!function.is_test).then(|| (key, Rc::clone(&instance))));
        self.waiting.push_back(Rc::clone(&instance));
        Ok(instance)
    }

    /// `given` has the type of each input and then each output, where that is known.
    pub fn instance_for_call(
        &mut self,
        function: &'a Function<'a>,
        given: &[Option<Type>],
        call: &'a str,
    ) -> Checked<'a, Rc<Instance<'a>>> {
        let (letters, mut found) = (self.type_parameters(function), Vec::new());
        if !letters.is_empty() {
            let operands = function.inputs.iter().chain(&function.outputs).zip(given);
            let mut pairs = Vec::new();
            for (operand, kind) in operands.filter_map(|(operand, kind)| Some((operand, (*kind)?)))
            {
                pairs.push((self.parameter_type(operand, &letters)?, kind));
            }
            // A number could be an int or a char, so other operands have the first say.
            pairs.sort_by_key(|(_, kind)| kind.is_scalar());
            pairs.into_iter().for_each(|(pattern, kind)| self.infer(pattern, kind, &mut found));
        }
        let bind = |&(letter, _): &(&'a str, Type)| {
            let unknown = || {
                Problem::new(
                    call,
                    format!("the operands do not say what `{letter}` is in `{}`", function.name),
                )
            };
            found.iter().find(|(name, _)| *name == letter).copied().ok_or_else(unknown)
        };
        let bindings = letters.iter().map(bind).collect::<Result<_, _>>()?;
        self.instance(function, bindings, call)
    }

    /// The call is checked afterwards, so a mismatch need not be noticed here.
    fn infer(&self, pattern: Type, kind: Type, found: &mut Vec<(&'a str, Type)>) {
        match (self.types.shape(pattern), self.types.shape(kind).parts()) {
            (Shape::Parameter(letter), _) => found.push((letter, kind)),
            (shape, (word, parts)) if shape.parts().0 == word => {
                shape
                    .parts()
                    .1
                    .iter()
                    .zip(parts)
                    .for_each(|(&pattern, &kind)| self.infer(pattern, kind, found));
            }
            _ => {}
        }
    }
}
