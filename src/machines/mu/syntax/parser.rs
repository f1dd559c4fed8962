//! Reading declarations and statements. After an error it goes on with the next line.

use super::tokens::{self, is_name, is_number};
use super::{
    Declarations, Function, Global, Instruction, Operand, REGISTERS, Reporter, Statement, Term,
    TypeDeclaration, TypeText,
};
use crate::backends::ia32::Register;
use crate::source::Source;
use crate::source::slices::{Checked, Problem};

const MAX_NESTING: usize = 64;
const END_OF_LINE: &str = "";

pub fn parse<'a>(reporter: &mut Reporter<'a, '_>) -> Declarations<'a> {
    let mut declarations = Declarations::default();
    for source in reporter.sources {
        let mut parser = Parser { source, tokens: Vec::new(), at: 0, reporter };
        parser.split_lines();
        while parser.skip_blank_lines() {
            parser.attempt(|parser| parser.declaration(&mut declarations));
        }
    }
    declarations
}

struct Parser<'a, 'r, 'd> {
    source: &'a Source,
    tokens: Vec<&'a str>,
    at: usize,
    reporter: &'r mut Reporter<'a, 'd>,
}

impl<'a> Parser<'a, '_, '_> {
    fn split_lines(&mut self) {
        for (_, line) in self.source.lines() {
            let start = self.tokens.len();
            if let Err(problem) = tokens::split(line, &mut self.tokens) {
                self.tokens.truncate(start);
                self.reporter.report(problem);
            }
        }
    }

    /// Every line ends in a token, so only the end of the file has none.
    fn peek(&self) -> &'a str {
        self.tokens.get(self.at).or(self.tokens.last()).copied().unwrap_or_default()
    }

    fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.at += usize::from(token != END_OF_LINE);
        token
    }

    fn accept(&mut self, token: &str) -> bool {
        (self.peek() == token).then(|| self.take()).is_some()
    }

    fn expected<T>(&self, what: &str) -> Checked<'a, T> {
        let found = if self.peek() == END_OF_LINE {
            "the end of the line".to_owned()
        } else {
            format!("`{}`", self.peek())
        };
        let problem = Problem::new(self.peek(), format!("expected {what}, found {found}"));
        match self.peek() {
            "{" => problem.help(
                "a declaration's body is between `[` and `]`, and a block's `{` starts a line",
            ),
            _ => problem,
        }
        .into()
    }

    fn expect(&mut self, token: &str) -> Checked<'a> {
        if self.accept(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    fn name(&mut self) -> Checked<'a, &'a str> {
        if is_name(self.peek()) { Ok(self.take()) } else { self.expected("a name") }
    }

    /// Says whether anything is left.
    fn skip_blank_lines(&mut self) -> bool {
        self.at += self.tokens[self.at..].iter().take_while(|&&token| token == END_OF_LINE).count();
        self.at < self.tokens.len()
    }

    /// After a problem, it skips the line, and the body too if the line opens one.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Checked<'a, T>) -> Option<T> {
        let problem = match read(self) {
            Ok(found) => return Some(found),
            Err(problem) => problem,
        };
        self.reporter.report(problem);
        let rest = &self.tokens[self.at..];
        let line = rest.iter().take_while(|&&token| token != END_OF_LINE).count();
        let body = rest[..line]
            .ends_with(&["["])
            .then(|| rest.iter().position(|&token| token == "]").map_or(rest.len(), |end| end + 1));
        self.at += body.unwrap_or(line);
        None
    }

    /// From a token that has been taken to the last that has.
    fn text_from(&self, first: usize) -> &'a str {
        self.source.between(self.tokens[first], self.tokens[self.at - 1])
    }

    fn declaration(&mut self, declarations: &mut Declarations<'a>) -> Checked<'a> {
        let keyword = self.peek();
        if !["const", "var", "type", "choice", "fn", "test"].iter().any(|known| self.accept(known))
        {
            return self.expected("`fn`, `type`, `choice`, `var`, `const` or `test`");
        }
        match keyword {
            "const" => declarations
                .constants
                .push((self.name()?, self.expect("=").and_then(|()| self.operand(0))?)),
            "var" => {
                let (name, kind) = self.typed_name()?;
                let value = self.accept("=").then(|| self.operand(0)).transpose()?;
                declarations.globals.push(Global { name, kind, value });
            }
            "type" | "choice" => {
                declarations.types.push(self.type_declaration(keyword == "choice")?)
            }
            _ => declarations.functions.push(self.function(keyword == "test")?),
        }
        Ok(())
    }

    fn typed_name(&mut self) -> Checked<'a, (&'a str, TypeText<'a>)> {
        let name = self.name()?;
        self.expect(":")?;
        Ok((name, self.type_text()?))
    }

    fn type_text(&mut self) -> Checked<'a, TypeText<'a>> {
        let (first, mut depth) = (self.at, 0);
        loop {
            match self.peek() {
                "(" => depth += 1,
                ")" if depth > 0 => depth -= 1,
                word if is_name(word) || (depth > 0 && is_number(word)) => {}
                _ => return self.expected(if depth > 0 { "the rest of a type" } else { "a type" }),
            }
            self.take();
            if depth == 0 {
                return Ok(TypeText {
                    text: self.text_from(first),
                    tokens: self.tokens[first..self.at].to_vec(),
                });
            }
        }
    }

    /// What is between `[` and `]`, and the `]`.
    fn body<T>(
        &mut self,
        owner: &'a str,
        item: fn(&mut Self) -> Checked<'a, T>,
    ) -> Checked<'a, (Vec<T>, &'a str)> {
        self.expect("[")?;
        let mut items = Vec::new();
        // No statement starts with `fn` and a name, so that must be the next function.
        while self.skip_blank_lines() && !(self.peek() == "fn" && is_name(self.tokens[self.at + 1]))
        {
            if self.peek() == "]" {
                return Ok((items, self.take()));
            }
            items.extend(self.attempt(item));
        }
        self.reporter.report(Problem::new(owner, format!("the `[` of `{owner}` has no `]`")));
        Ok((items, owner))
    }

    fn type_declaration(&mut self, is_choice: bool) -> Checked<'a, TypeDeclaration<'a>> {
        let (is_generic, name, mut parameters) = (self.accept("("), self.name()?, Vec::new());
        while is_generic && !self.accept(")") {
            parameters.push(self.name()?);
        }
        Ok(TypeDeclaration {
            name,
            is_choice,
            parameters,
            fields: self.body(name, Self::typed_name)?.0,
        })
    }

    fn function(&mut self, is_test: bool) -> Checked<'a, Function<'a>> {
        let name = self.name()?;
        let inputs = if is_test { Vec::new() } else { self.operands()? };
        let outputs = if !is_test && self.accept("->") { self.operands()? } else { Vec::new() };
        let (body, end) = self.body(name, Self::statement)?;
        Ok(Function { name, is_test, inputs, outputs, body, end })
    }

    fn is_at_end_of_statement(&self) -> bool {
        [END_OF_LINE, "]", "}"].contains(&self.peek())
    }

    fn statement(&mut self) -> Checked<'a, Statement<'a>> {
        match self.tokens[self.at..] {
            ["{", ..] => return Ok(Statement::Open(self.take())),
            ["}", ..] => return Ok(Statement::Close(self.take())),
            [name, ":", END_OF_LINE | "]" | "{" | "}", ..] if is_name(name) => {
                self.at += 2;
                return Ok(Statement::Label(name));
            }
            _ => {}
        }
        let (has_var, mut operands) = (self.accept("var"), self.operands()?);
        let statement = match (self.accept("<-"), &operands[..]) {
            (_, []) => return self.expected("an instruction"),
            (true, _) if has_var => {
                Statement::Declare(operands.clone(), Some(self.instruction(operands)?))
            }
            (true, _) => Statement::Instruction(self.instruction(operands)?),
            (false, [first, ..])
                if has_var || (first.register.is_some() && first.kind.is_some()) =>
            {
                Statement::Declare(operands, None)
            }
            (false, [Operand { term: Term::Name(_), register: None, kind: None, .. }, ..]) => {
                Statement::Instruction(Instruction {
                    outputs: Vec::new(),
                    name: operands.remove(0).text,
                    inputs: operands,
                })
            }
            (false, [first, ..]) => {
                return Problem::new(first.text, "expected an instruction")
                    .help("a variable on the stack is declared with `var`")
                    .into();
            }
        };
        if self.is_at_end_of_statement() {
            Ok(statement)
        } else {
            self.expected("the end of the line")
        }
    }

    fn instruction(&mut self, outputs: Vec<Operand<'a>>) -> Checked<'a, Instruction<'a>> {
        let name = if is_name(self.peek()) {
            self.take()
        } else {
            return self.expected("an instruction, such as `copy`");
        };
        Ok(Instruction { outputs, name, inputs: self.operands()? })
    }

    fn operands(&mut self) -> Checked<'a, Vec<Operand<'a>>> {
        let mut operands = Vec::new();
        while !self.is_at_end_of_statement() && !["<-", "->", "["].contains(&self.peek()) {
            operands.push(self.operand(0)?);
        }
        // Spare room in these lists would be most of the memory that a long program takes.
        operands.shrink_to_fit();
        Ok(operands)
    }

    fn operand(&mut self, nesting: usize) -> Checked<'a, Operand<'a>> {
        let (first, term) = (self.at, self.term(nesting)?);
        let (text, mut register) = (self.text_from(first), None);
        while let Some(remark) = self.peek().strip_prefix('/') {
            match (REGISTERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(remark)), register) {
                (Some((_, Register::ESP)), _) => {
                    return Problem::new(
                        remark,
                        "ESP is the stack pointer, so it cannot hold a variable",
                    )
                    .into();
                }
                (Some(_), Some(_)) => {
                    return Problem::new(remark, "an operand can be in only one register").into();
                }
                (found, _) => register = found.map(|&(_, register)| register).or(register),
            }
            self.take();
        }
        Ok(Operand {
            text,
            term,
            register,
            kind: self.accept(":").then(|| self.type_text()).transpose()?,
        })
    }

    fn term(&mut self, nesting: usize) -> Checked<'a, Term<'a>> {
        let token = self.peek();
        let term = match token {
            "*" => return self.expect("*").and_then(|()| self.name()).map(Term::At),
            "=" | "!=" | "<" | "<=" | ">" | ">=" => Term::Relation,
            _ if is_name(token) => Term::Name(token),
            _ if is_number(token) => Term::Number(tokens::number(token)?),
            _ if token.starts_with('"') => Term::Text(tokens::unquote(token)?),
            _ if token.starts_with('\'') => match tokens::unquote(token)?[..] {
                [byte] => Term::Character(byte),
                _ => {
                    return Problem::new(token, "a char is one byte")
                        .help("anything longer is a string, in double quotes")
                        .into();
                }
            },
            _ if token.strip_prefix('%').is_some_and(is_name) => {
                return self.special_literal(nesting);
            }
            _ => return self.expected("an operand"),
        };
        self.take();
        Ok(term)
    }

    fn special_literal(&mut self, nesting: usize) -> Checked<'a, Term<'a>> {
        let (name, mut parts) = (&self.take()[1..], Vec::new());
        if name == "size" && self.peek() == "(" {
            return self.type_text().map(Term::Size);
        }
        if !self.accept("(") {
            return Ok(Term::Field(name));
        }
        if nesting == MAX_NESTING {
            return Problem::new(
                name,
                format!("literals are nested too deeply: the limit is {MAX_NESTING}"),
            )
            .into();
        }
        // A long literal may take several lines.
        while self.skip_blank_lines() && self.peek() != ")" {
            parts.push(self.operand(nesting + 1)?);
        }
        self.expect(")").map(|()| Term::Compound(name, parts))
    }
}
