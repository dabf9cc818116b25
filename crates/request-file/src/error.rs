use std::fmt;

/// What is wrong with a file. It displays as `FILE:LINE: FIELD: MESSAGE`, a line for each mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestError {
    pub file: String,
    pub mistakes: Vec<Mistake>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// Counted from 1.
    pub line: usize,
    /// The path in snake_case. Empty for a mistake of syntax.
    pub field: String,
    pub message: String,
}

impl RequestError {
    pub(crate) fn new(file: &str, mut mistakes: Vec<Mistake>) -> Self {
        mistakes.sort_by_key(|mistake| mistake.line);
        Self { file: file.to_owned(), mistakes }
    }
}

impl Mistake {
    pub(crate) fn of_syntax(line: usize, message: impl Into<String>) -> Self {
        Self { line, field: String::new(), message: message.into() }
    }
}

impl fmt::Display for RequestError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, Mistake { line, field, message }) in self.mistakes.iter().enumerate() {
            let (line_break, colon) = (if index == 0 { "" } else { "\n" }, if field.is_empty() { "" } else { ": " });
            write!(formatter, "{line_break}{}:{line}: {field}{colon}{message}", self.file)?;
        }
        Ok(())
    }
}

impl std::error::Error for RequestError {}

/// A file's text as a message may show it: short, and with no control characters.
pub(crate) fn shown(text: &str) -> String {
    let head: String = text.chars().take(60).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    if text.chars().nth(60).is_some() { head + "…" } else { head }
}
