//! A document in any of the formats, with the line of each part.

use crate::Mistake;

/// Far deeper than any message.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub struct Node {
    /// For a member of a map, the line of its key.
    pub line: usize,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    /// As written. The field that it is for decides whether it is a number, a time or text.
    Scalar(String),
    List(Vec<Node>),
    Map(Vec<(String, Node)>),
}

impl Node {
    pub fn text_of(&self, field: &str) -> Option<&str> {
        match &self.member(field)?.value {
            Value::Scalar(text) => Some(text),
            _ => None,
        }
    }

    fn member(&self, snake_case: &str) -> Option<&Self> {
        let Value::Map(members) = &self.value else { return None };
        members.iter().find(|(key, _)| is_spelling_of(key, snake_case)).map(|(_, node)| node)
    }

    /// `None` if not even the path's first field is there.
    pub fn line_of(&self, path: &str) -> Option<usize> {
        let (mut node, mut line) = (self, None);
        for step in path.split(['.', '[', ']']).filter(|step| !step.is_empty()) {
            let next = match (&node.value, step.parse::<usize>()) {
                (Value::List(items), Ok(index)) => items.get(index),
                // A bare list stands for a profile's values.
                (Value::List(_), _) if step == "values" => Some(node),
                _ => node.member(step),
            };
            let Some(next) = next else { break };
            (node, line) = (next, Some(next.line));
        }
        line
    }
}

fn is_spelling_of(key: &str, snake_case: &str) -> bool {
    key == snake_case
        || key.chars().map(|letter| letter.to_ascii_lowercase()).eq(snake_case.chars().filter(|&letter| letter != '_'))
}

pub fn check_depth(depth: usize, line: usize) -> Result<(), Mistake> {
    if depth > MAX_DEPTH {
        return Err(Mistake::of_syntax(line, format!("nested more than {MAX_DEPTH} levels deep, which is the limit")));
    }
    Ok(())
}
