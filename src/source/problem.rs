//! What is wrong with a statement, as a reader passes it up to whoever reports it.

use super::span::Span;

/// What reading or checking a part of a statement gives.
pub type Checked<T = ()> = Result<T, Problem>;

/// An error at a span. It costs no look at the source until it becomes a diagnostic.
pub struct Problem {
    /// What to underline.
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// Whether the reader must stop, since going on would only find it again, perhaps for ever.
    pub is_final: bool,
}

impl Problem {
    /// A problem at a span or a token.
    pub fn new(at: impl Into<Span>, message: impl Into<String>) -> Problem {
        Problem { span: at.into(), message: message.into(), help: None, is_final: false }
    }

    /// Adds advice on putting it right.
    pub fn help(self, help: impl Into<String>) -> Problem {
        Problem { help: Some(help.into()), ..self }
    }

    /// Offers `name` as the right spelling, if there is one, in place of any other advice.
    pub fn suggest(self, name: Option<&str>) -> Problem {
        Problem { help: name.map(super::suggest::did_you_mean).or(self.help), ..self }
    }

    /// Makes it one at which the reader stops.
    pub fn finally(self) -> Problem {
        Problem { is_final: true, ..self }
    }
}

impl<T> From<Problem> for Checked<T> {
    fn from(problem: Problem) -> Self {
        Err(problem)
    }
}
