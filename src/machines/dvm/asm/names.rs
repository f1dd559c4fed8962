//! What names mean. The first character says which kind a name is.

use super::assembler::Assembler;
use super::scope::{Entry, Kind, Meaning, Scope, Value, is_name_character, kind_of};
use crate::backends::ia32::{Label, Part};
use crate::machines::dvm::isa;
use crate::source::nearest;
use crate::source::slices::{Checked, Problem};

impl<'a> Assembler<'a, '_> {
    /// A local label belongs to the innermost macro that defines it, or else to the script.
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

    fn mention(&mut self, name: &'a str) -> &mut Entry<'a> {
        if !self.scope_of(name).contains_key(name) {
            let (label, origin) = (self.builder.new_label(), self.origin);
            self.local_labels.extend((kind_of(name) == Kind::Local).then_some(label));
            self.scope_of(name)
                .insert(name, Entry { meaning: Meaning::Label(label), origin, is_defined: false });
        }
        self.scope_of(name).get_mut(name).expect("it has just been put there")
    }

    pub(super) fn label_named(&mut self, name: &str) -> Option<Label> {
        let Meaning::Label(label) = self.scope_of(name).get(name)?.meaning else { return None };
        Some(label)
    }

    /// The value of a name, a parameter or an option.
    pub(super) fn meaning(&mut self, name: &'a str) -> Checked<'a, Value<'a>> {
        if let Some(register) = isa::register(name) {
            return Ok(Value::Register(register));
        }
        match name.as_bytes() {
            [b'$', ..] => return self.argument(name),
            &[b'@', letter @ b'a'..=b'z'] => {
                return Ok(Value::Word(self.switches.value(letter).into()));
            }
            [b'@', ..] => {
                return Problem::new(name, "an option is `@` and one lower-case letter").into();
            }
            _ => {}
        }
        if kind_of(name) == Kind::Constant && !self.globals.contains_key(name) {
            let problem = Problem::new(name, format!("undefined constant `{name}`"))
                .help("its `equ` must come first");
            let registers = isa::REGISTERS.map(|(name, _)| name);
            return problem
                .suggest(self.nearest_to(name, self.globals.keys().copied().chain(registers)))
                .into();
        }
        Ok(match self.mention(name).meaning {
            Meaning::Constant(number) => Value::Word(number.into()),
            Meaning::Label(label) => Value::Word(label.into()),
            Meaning::Macro(_) => Value::Macro(name),
        })
    }

    pub(super) fn nearest_to<'n>(
        &self,
        name: &str,
        names: impl Iterator<Item = &'n str>,
    ) -> Option<&'n str> {
        self.diagnostics.wants_suggestions().then(|| nearest(name, names)).flatten()
    }

    fn claim(&mut self, name: &'a str) -> Checked<'a, &mut Entry<'a>> {
        if name.starts_with(|first: char| first.is_numeric())
            || !name.chars().all(is_name_character)
        {
            let help = if name.ends_with(':') {
                "a label has no colon"
            } else {
                "only a label may start in column one"
            };
            return Problem::new(name, format!("`{name}` cannot be a label")).help(help).into();
        }
        if isa::register(name).is_some() {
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

    pub(super) fn define_label(&mut self, name: &'a str, place: (Part, u32)) -> Checked<'a> {
        let origin = self.origin;
        let entry = self.claim(name)?;
        entry.origin = origin;
        if let Meaning::Label(label) = entry.meaning {
            self.builder.place_at(label, place);
            self.builder.name(label, name);
        }
        Ok(())
    }

    /// For a constant or a macro, which cannot be used before it is defined.
    pub(super) fn define(&mut self, name: &'a str, meaning: Meaning<'a>) -> Checked<'a> {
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
        undefined.sort_by_key(|(name, entry)| (entry.origin, name.as_ptr()));
        for (name, entry) in undefined {
            let mut problem = Problem::new(name, format!("undefined label `{name}`"));
            if kind_of(name) == Kind::Local {
                problem = problem.help("a local label lasts only until the next `end`");
            }
            let problem = match crate::machines::dvm::externals::is_known(name) {
                true => problem.help(format!("declare it first, with `{name} ext \"{name}\"`")),
                false => problem.suggest(self.nearest_to(name, defined())),
            };
            self.report(entry.origin, problem);
        }
    }
}
