//! Defining names and looking them up.
//!
//! A label may be used before it is defined, so the first mention of a name makes a label for it.
//! One that is still undefined when its scope closes is reported then.

use super::assembler::Assembler;
use super::scope::{Entry, Kind, Meaning, Scope, Value, is_name_character, kind_of};
use crate::backends::ia32::{Label, Part};
use crate::machines::dvm::{externals, isa};
use crate::source::{Checked, Problem, Token, nearest};

impl<'a> Assembler<'a, '_> {
    /// The table that a name belongs in. For a local label, that is the innermost expansion of a
    /// macro that defines it, or else the script's.
    fn scope_of(&mut self, name: &str) -> &mut Scope<'a> {
        if kind_of(name) != Kind::Local {
            return &mut self.globals;
        }
        let owner = self
            .expansions
            .iter_mut()
            .rfind(|expansion| expansion.definition.locals.contains(name));
        owner.map_or(&mut self.locals, |expansion| &mut expansion.locals)
    }

    /// The entry for a name. A new name is entered as a label that has not been defined.
    fn mention(&mut self, name: Token<'a>) -> &mut Entry<'a> {
        if !self.scope_of(name.text).contains_key(name.text) {
            let label = self.builder.new_label();
            if kind_of(name.text) == Kind::Local {
                self.local_labels.insert(label);
            }
            let entry = Entry {
                meaning: Meaning::Label(label),
                origin: self.origin,
                is_defined: false,
                first_mention: name.span(),
            };
            self.scope_of(name.text).insert(name.text, entry);
        }
        self.scope_of(name.text).get_mut(name.text).expect("it has just been put there")
    }

    /// The label that a name stands for, if it is known and is one.
    pub(super) fn label_named(&mut self, name: &str) -> Option<Label> {
        let Meaning::Label(label) = self.scope_of(name).get(name)?.meaning else { return None };
        Some(label)
    }

    /// The value of a register, a name, a `$` parameter or an `@` option.
    pub(super) fn meaning(&mut self, name: Token<'a>) -> Checked<Value<'a>> {
        if let Some(register) = isa::register(name.text) {
            return Ok(Value::Register(register));
        }
        match name.text.as_bytes() {
            [b'$', ..] => return self.argument(name),
            &[b'@', letter @ b'a'..=b'z'] => {
                return Ok(Value::Word(self.switches.value(letter).into()));
            }
            [b'@', ..] => {
                return Problem::new(name, "an option is `@` and one lower-case letter").into();
            }
            _ => {}
        }
        if kind_of(name.text) == Kind::Constant && !self.globals.contains_key(name.text) {
            let problem = Problem::new(name, format!("undefined constant `{name}`"))
                .help("its `equ` must come first");
            let registers = isa::REGISTERS.map(|(name, _)| name);
            return problem
                .suggest(self.nearest_to(name.text, self.globals.keys().copied().chain(registers)))
                .into();
        }
        Ok(match self.mention(name).meaning {
            Meaning::Constant(number) => Value::Word(number.into()),
            Meaning::Label(label) => Value::Word(label.into()),
            Meaning::Macro(_) => Value::Macro(name.text),
        })
    }

    /// The likely spelling of a name, unless there have been too many errors to look.
    pub(super) fn nearest_to<'n>(
        &self,
        name: &str,
        names: impl Iterator<Item = &'n str>,
    ) -> Option<&'n str> {
        self.diagnostics.wants_suggestions().then(|| nearest(name, names)).flatten()
    }

    /// Marks a name as defined. Fails if it cannot be a name, or is defined already.
    fn claim(&mut self, name: Token<'a>) -> Checked<&mut Entry<'a>> {
        if name.text.starts_with(|first: char| first.is_numeric())
            || !name.text.chars().all(is_name_character)
        {
            let help = if name.text.ends_with(':') {
                "a label has no colon"
            } else {
                "only a label may start in column one"
            };
            return Problem::new(name, format!("`{name}` cannot be a label")).help(help).into();
        }
        if isa::register(name.text).is_some() {
            return Problem::new(name, format!("`{name}` is a register, so it cannot be a label"))
                .into();
        }
        let &mut Entry { is_defined, origin: first, .. } = self.mention(name);
        if is_defined {
            let help = format!("it is first defined at {}", self.map.describe(first));
            return Problem::new(name, format!("`{name}` is defined twice")).help(help).into();
        }
        let entry = self.mention(name);
        entry.is_defined = true;
        Ok(entry)
    }

    /// Defines a name as the label of an offset in a part.
    pub(super) fn define_label(&mut self, name: Token<'a>, position: (Part, u32)) -> Checked {
        let origin = self.origin;
        let entry = self.claim(name)?;
        entry.origin = origin;
        if let Meaning::Label(label) = entry.meaning {
            self.builder.place_at(label, position);
            self.builder.name(label, name.text);
        }
        Ok(())
    }

    /// Defines a constant or a macro. Unlike a label, it must not have been used yet.
    pub(super) fn define(&mut self, name: Token<'a>, meaning: Meaning<'a>) -> Checked {
        let origin = self.origin;
        let entry = self.claim(name)?;
        let used_at = std::mem::replace(&mut entry.origin, origin);
        entry.meaning = meaning;
        if used_at != origin {
            return Problem::new(
                name,
                format!("`{name}` is used before it is defined, at {}", self.map.describe(used_at)),
            )
            .into();
        }
        Ok(())
    }

    /// Reports the labels that a scope has used but not defined.
    pub(super) fn close(&mut self, scope: Scope<'a>) {
        let defined = || scope.iter().filter(|(_, entry)| entry.is_defined).map(|(name, _)| *name);
        let mut undefined: Vec<_> = scope.iter().filter(|(_, entry)| !entry.is_defined).collect();
        undefined.sort_by_key(|(_, entry)| (entry.origin, entry.first_mention));
        for (name, entry) in undefined {
            let mut problem =
                Problem::new(entry.first_mention, format!("undefined label `{name}`"));
            if kind_of(name) == Kind::Local {
                problem = problem.help("a local label lasts only until the next `end`");
            }
            let problem = match externals::is_known(name) {
                true => problem.help(format!("declare it first, with `{name} ext \"{name}\"`")),
                false => problem.suggest(self.nearest_to(name, defined())),
            };
            self.report(entry.origin, problem);
        }
    }
}
