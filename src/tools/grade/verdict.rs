//! What became of one test. It is also the JSON.

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Ok,
    Blessed,
    /// It ran to its end, with the wrong output or status.
    Wrong,
    Fault,
    Limit,
    /// The program did not load, or the compiler failed.
    Refused,
    /// The test could not be carried out.
    Error,
}

impl Mark {
    pub fn word(self) -> String {
        serde_json::to_value(self)
            .ok()
            .and_then(|word| word.as_str().map(str::to_owned))
            .unwrap_or_default()
    }
}

#[derive(Clone, serde::Serialize)]
pub struct Verdict {
    pub program: String,
    /// Empty for a program's only case.
    pub case: String,
    pub passed: bool,
    pub result: Mark,
    pub status: Option<u8>,
    pub seconds: f64,
    /// These two are whole lines, and safe for a terminal.
    pub message: String,
    pub diff: String,
}

impl Verdict {
    /// Its names are filled in later.
    pub fn new(result: Mark, message: &str) -> Verdict {
        let message = super::compare::shown(message, "");
        let (program, case, diff) = Default::default();
        let passed = matches!(result, Mark::Ok | Mark::Blessed);
        Verdict { program, case, passed, result, status: None, seconds: 0.0, message, diff }
    }

    pub fn error(message: String) -> Verdict {
        Verdict::new(Mark::Error, &message)
    }

    /// One line.
    pub fn reason(&self) -> &str {
        let said = self.message.lines().find(|line| !line.starts_with(' '));
        said.unwrap_or(if self.passed { "" } else { "the output differs" })
    }
}
