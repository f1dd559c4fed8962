//! Filling the table of symbols, which says where each name is defined and used.
//!
//! This reads the statements apart from the assembler, and evaluates nothing. So it also finds the
//! names on a faulty line, after a final problem, and in a macro that is never called, and a run
//! that keeps no table pays nothing. A name in a macro's argument is noted where the argument is
//! written, as any other operand's is.
//!
//! A macro may use a local label that its caller defines. Such a use is joined to the label of each
//! scope that names the macro after its definition. That is a guess only for a macro that is named
//! before it is defined, or is passed as an argument, since which scope calls it is then not plain.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{Kind, is_name_character, kind_of, split_word};
use super::statement::Statement;
use crate::machines::dvm::isa;
use crate::machines::dvm::script::Script;
use crate::source::{Namespace, SymbolKind, Symbols, Token};

/// How many uses of its callers' labels are followed out of one macro. Each is noted again for
/// every caller, so without a bound the table could grow as the square of the script.
const MAX_BORROWED: usize = 64;

/// The local labels of a macro, or of the script between one `end` and the next. They are noted
/// only when it closes, since a use may come before the definition.
#[derive(Default)]
struct LocalScope<'a> {
    definitions: Vec<Token<'a>>,
    uses: Vec<Token<'a>>,
    /// The macros that it calls or passes to another.
    macros: FxHashSet<&'a str>,
}

/// The uses in a macro of local labels that it does not define, and so shares with its callers.
struct Borrowed<'a> {
    uses: Vec<Token<'a>>,
    has_caller: bool,
}

struct Indexer<'a, 's> {
    symbols: &'s mut Symbols,
    script_scope: LocalScope<'a>,
    /// The `mac` statement whose body is being read, and the scope of that body.
    open_macro: Option<(Statement<'a>, LocalScope<'a>)>,
    /// By the name of the macro.
    borrowed: FxHashMap<&'a str, Borrowed<'a>>,
}

/// Notes every name in a script, unless `symbols` would not keep them.
pub fn note_names(script: &Script, symbols: &mut Symbols) {
    if !symbols.are_kept() {
        return;
    }
    let mut indexer = Indexer {
        symbols,
        script_scope: LocalScope::default(),
        open_macro: None,
        borrowed: FxHashMap::default(),
    };
    for line in &script.lines {
        let (statement, _) = Statement::parse(line, script.text(line));
        indexer.statement(statement);
    }
    indexer.finish();
}

/// Whether a word is a name that a script can define, and not a number, a register or a parameter.
fn is_name(word: Token) -> bool {
    word.text.starts_with(|first: char| is_name_character(first) && !first.is_numeric())
        && isa::register(word.text).is_none()
}

impl<'a> Indexer<'a, '_> {
    fn statement(&mut self, statement: Statement<'a>) {
        let operator = statement.operator_name();
        if let Some(label) = statement.label {
            self.define(label, operator);
        }
        if let Some(called) = statement.operator.filter(|it| !isa::is_operator(it.text)) {
            self.refer_within(called);
        }
        for &operand in &statement.operands {
            match operand.strip_prefix("\"") {
                Some(quoted) if operator == "ext" => self.refer_to_external(quoted),
                Some(_) => {}
                None if operand.text.starts_with('#') => {}
                None => self.refer_within(operand),
            }
        }
        if operator == "mac" {
            self.close_macro();
            self.open_macro = Some((statement, LocalScope::default()));
        } else if statement.is_end() && self.open_macro.is_some() {
            self.close_macro();
        } else if statement.is_end() {
            self.close_script_scope(Namespace::Within(statement.whole.span()));
        }
    }

    fn scope(&mut self) -> &mut LocalScope<'a> {
        self.open_macro.as_mut().map_or(&mut self.script_scope, |(_, scope)| scope)
    }

    fn define(&mut self, label: Token<'a>, operator: &str) {
        // A label with a colon is an error, but its name is plain enough.
        let (name, _) = split_word(label);
        let kind = match operator {
            _ if !is_name(name) => return,
            _ if kind_of(name.text) == Kind::Local => return self.scope().definitions.push(name),
            "equ" => SymbolKind::Constant,
            "mac" => SymbolKind::Macro,
            "ext" => SymbolKind::Procedure,
            _ if isa::declares_data(operator) => SymbolKind::Variable,
            _ => SymbolKind::Label,
        };
        self.symbols.define(name.text, Namespace::Program, kind, name.span());
    }

    /// Notes a use of each name in an expression, however malformed it is.
    fn refer_within(&mut self, mut rest: Token<'a>) {
        while !rest.text.is_empty() {
            let (word, after) = split_word(rest);
            if is_name(word) {
                self.refer(word);
            }
            rest = if word.text.is_empty() {
                rest.slice(rest.text.ceil_char_boundary(1)..)
            } else {
                after
            };
        }
    }

    fn refer(&mut self, name: Token<'a>) {
        if kind_of(name.text) == Kind::Local {
            return self.scope().uses.push(name);
        }
        self.symbols.refer(name.text, Namespace::Program, name.span());
        if self.borrowed.contains_key(name.text) {
            self.scope().macros.insert(name.text);
        }
    }

    /// The name in `putint ext "putint"` is built in, and must not be joined to the label that is
    /// spelled the same. Nothing is ever defined in the file's namespace, so it goes there.
    fn refer_to_external(&mut self, after_quote: Token) {
        let (name, _) = split_word(after_quote);
        if is_name(name) {
            self.symbols.refer(name.text, Namespace::File, name.span());
        }
    }

    fn refer_to_all(&mut self, uses: &[Token], namespace: Namespace) {
        uses.iter().for_each(|name| self.symbols.refer(name.text, namespace, name.span()));
    }

    /// Notes the labels that a scope defines, with their uses in it and in the macros that it
    /// calls. Returns the uses of other labels, in reading order.
    fn close(&mut self, scope: LocalScope<'a>, namespace: Namespace) -> Vec<Token<'a>> {
        let LocalScope { definitions, mut uses, macros } = scope;
        for name in macros {
            if let Some(borrowed) = self.borrowed.get_mut(name) {
                borrowed.has_caller = true;
                uses.extend(&borrowed.uses);
            }
        }
        uses.sort_by_key(|name| name.span());
        uses.dedup_by_key(|name| name.span());
        for name in &definitions {
            self.symbols.define(name.text, namespace, SymbolKind::Label, name.span());
        }
        let defined: FxHashSet<_> = definitions.iter().map(|name| name.text).collect();
        let (own, others): (Vec<_>, _) =
            uses.into_iter().partition(|name| defined.contains(name.text));
        self.refer_to_all(&own, namespace);
        others
    }

    fn close_script_scope(&mut self, namespace: Namespace) {
        let scope = std::mem::take(&mut self.script_scope);
        let undefined = self.close(scope, namespace);
        self.refer_to_all(&undefined, namespace);
    }

    fn close_macro(&mut self) {
        let Some((header, scope)) = self.open_macro.take() else { return };
        let namespace = Namespace::Within(header.whole.span());
        let mut uses = self.close(scope, namespace);
        let excess = uses.split_off(uses.len().min(MAX_BORROWED));
        self.refer_to_all(&excess, namespace);
        let name = header.label.unwrap_or_default().text;
        if let Some(earlier) = self.borrowed.insert(name, Borrowed { uses, has_caller: false }) {
            self.abandon(earlier);
        }
    }

    /// Notes what a macro borrows as undefined, if nothing has called the macro.
    fn abandon(&mut self, borrowed: Borrowed) {
        if !borrowed.has_caller {
            self.refer_to_all(&borrowed.uses, Namespace::File);
        }
    }

    fn finish(mut self) {
        self.close_macro();
        // No global name starts with `_`, so the last local labels can share their namespace.
        self.close_script_scope(Namespace::Program);
        for borrowed in std::mem::take(&mut self.borrowed).into_values() {
            self.abandon(borrowed);
        }
    }
}
