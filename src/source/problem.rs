//! What is wrong with a statement, before it has been given its place.

pub type Checked<'a, T = ()> = Result<T, Problem<'a>>;

pub struct Problem<'a> {
    /// The part of the line to underline.
    pub part: &'a str,
    pub message: String,
    pub help: Option<String>,
    /// Going on would only find it again, perhaps for ever.
    pub is_final: bool,
}

impl<'a> Problem<'a> {
    pub fn new(part: &'a str, message: impl Into<String>) -> Problem<'a> {
        Problem { part, message: message.into(), help: None, is_final: false }
    }

    pub fn help(self, help: impl Into<String>) -> Problem<'a> {
        Problem { help: Some(help.into()), ..self }
    }

    pub fn suggest(self, name: Option<&str>) -> Problem<'a> {
        Problem { help: name.map(|name| format!("did you mean `{name}`?")).or(self.help), ..self }
    }

    pub fn finally(self) -> Problem<'a> {
        Problem { is_final: true, ..self }
    }
}

impl<'a, T> From<Problem<'a>> for Checked<'a, T> {
    fn from(problem: Problem<'a>) -> Self {
        Err(problem)
    }
}
