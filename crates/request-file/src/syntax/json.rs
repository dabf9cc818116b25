//! JSON as people write it: with comments, trailing commas, and the bare NaN that Python prints.

use crate::Mistake;
use crate::error::shown;
use crate::node::{Node, Value, check_depth};

pub fn parse(text: &str, first_line: usize) -> Result<Node, Mistake> {
    let mut parser = Parser { rest: text, line: first_line };
    let node = parser.value(0)?;
    parser.skip_blanks();
    if parser.rest.is_empty() { Ok(node) } else { Err(parser.expected("the end of the file")) }
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self, length: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(length);
        self.line += passed.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        passed
    }

    fn skip_blanks(&mut self) {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            let length = if self.rest.starts_with("//") || self.rest.starts_with('#') {
                Some(self.rest.find('\n').unwrap_or(self.rest.len()))
            } else {
                self.rest.strip_prefix("/*").and_then(|comment| comment.find("*/")).map(|inside| inside + 4)
            };
            let Some(length) = length else { return };
            self.advance(length);
        }
    }

    fn eat(&mut self, mark: char) -> bool {
        self.skip_blanks();
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = self.rest.lines().next().map_or("the end of the file".to_owned(), shown);
        Mistake::of_syntax(self.line, format!("not valid JSON: expected {what}, but found {found}"))
    }

    fn value(&mut self, depth: usize) -> Result<Node, Mistake> {
        self.skip_blanks();
        let line = self.line;
        check_depth(depth, line)?;
        let value = if self.eat('{') {
            Value::Map(self.separated('}', |parser| parser.member(depth + 1))?)
        } else if self.eat('[') {
            Value::List(self.separated(']', |parser| parser.value(depth + 1))?)
        } else if self.rest.starts_with('"') {
            Value::Scalar(self.string()?)
        } else {
            let length = self
                .rest
                .find(|letter: char| !(letter.is_ascii_alphanumeric() || "+-.".contains(letter)))
                .unwrap_or(self.rest.len());
            match &self.rest[..length] {
                "null" => {
                    self.advance(length);
                    Value::Null
                }
                word if ["true", "false"].contains(&word) || word.parse::<f64>().is_ok() => {
                    Value::Scalar(self.advance(length).to_owned())
                }
                _ => return Err(self.expected("a number, or text in double quotes")),
            }
        };
        Ok(Node { line, value })
    }

    fn separated<T>(&mut self, close: char, item: impl Fn(&mut Self) -> Result<T, Mistake>) -> Result<Vec<T>, Mistake> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(',') && !self.rest.starts_with(close) {
                return Err(self.expected(&format!("a comma or {close}")));
            }
        }
        Ok(items)
    }

    fn member(&mut self, depth: usize) -> Result<(String, Node), Mistake> {
        let (line, key) = (self.line, self.string()?);
        if !self.eat(':') {
            return Err(self.expected("a colon"));
        }
        Ok((key, Node { line, ..self.value(depth)? }))
    }

    fn string(&mut self) -> Result<String, Mistake> {
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let text =
            strings.next().and_then(Result::ok).ok_or_else(|| self.expected("text in double quotes, on one line"))?;
        self.advance(strings.byte_offset());
        Ok(text)
    }
}
