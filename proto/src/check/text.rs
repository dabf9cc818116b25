use std::fmt::Display;

use super::Violations;

const MAX_ID_CHARACTERS: usize = 200;
const MAX_QUOTED_CHARACTERS: usize = 80;

/// A caller's text, made safe and short enough for a message.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARACTERS) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

impl Violations {
    /// An id that something is stored under.
    pub fn id<'a>(&mut self, field: impl Display, id: &'a str) -> &'a str {
        if id.is_empty() {
            self.add(field, "is required");
        } else if id.trim() != id {
            self.add(field, format_args!("must not begin or end with a space, got {}", quoted(id)));
        } else {
            self.label(field, id);
        }
        id
    }

    /// For a request in which an id is all that can be wrong.
    pub fn check_id(field: &str, id: &str) -> Result<(), Self> {
        let mut violations = Self::default();
        violations.id(field, id);
        violations.into_result()
    }

    /// Short free text, which may be empty.
    pub fn label<'a>(&mut self, field: impl Display, text: &'a str) -> &'a str {
        if text.chars().count() > MAX_ID_CHARACTERS {
            self.add(field, format_args!("must have at most {MAX_ID_CHARACTERS} characters, got {}", quoted(text)));
        } else if text.chars().any(char::is_control) {
            self.add(field, format_args!("must have no control character, got {}", quoted(text)));
        }
        text
    }
}
