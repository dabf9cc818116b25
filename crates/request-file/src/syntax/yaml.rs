//! YAML, with anchors and merge keys, which suit plants and fleets that repeat a spec.

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Parser, ScalarStyle, StrInput};

use crate::Mistake;
use crate::node::{Node, Value, check_depth};

/// How many bytes anchors and aliases may copy, so that a small file cannot ask for all memory.
const MOST_COPIED: usize = 256 << 20;

pub fn parse(text: &str) -> Result<Node, Mistake> {
    let mut loader = Loader { events: Parser::new_from_str(text), anchors: HashMap::new(), room: MOST_COPIED };
    let mut document = None;
    loop {
        match loader.next()? {
            (Event::StreamEnd, _) => return document.ok_or_else(|| Mistake::of_syntax(1, "the file is empty")),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, line) => match loader.node(event, line, 0)? {
                Node { value: Value::Null, .. } => {}
                _ if document.is_some() => {
                    return Err(Mistake::of_syntax(
                        line,
                        "a second document begins here, but a file holds one request",
                    ));
                }
                node => document = Some(node),
            },
        }
    }
}

struct Loader<'a> {
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Node>,
    room: usize,
}

impl<'a> Loader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, usize), Mistake> {
        match self.events.next_event() {
            Some(Ok((event, span))) => Ok((event, span.start.line())),
            Some(Err(error)) => {
                Err(Mistake::of_syntax(error.marker().line(), format!("not valid YAML: {}", error.info())))
            }
            None => Ok((Event::StreamEnd, 1)),
        }
    }

    fn node(&mut self, event: Event<'a>, line: usize, depth: usize) -> Result<Node, Mistake> {
        check_depth(depth, line)?;
        let (value, anchor) = match event {
            Event::Scalar(text, ScalarStyle::Plain, anchor, _)
                if ["", "~", "null", "Null", "NULL"].contains(&&*text) =>
            {
                (Value::Null, anchor)
            }
            Event::Scalar(text, _, anchor, _) => (Value::Scalar(text.into_owned()), anchor),
            Event::SequenceStart(anchor, _) => (Value::List(self.children(depth)?), anchor),
            Event::MappingStart(anchor, _) => (Value::Map(members(self.children(depth)?)?), anchor),
            Event::Alias(anchor) => {
                let original = self
                    .anchors
                    .get(&anchor)
                    .ok_or_else(|| Mistake::of_syntax(line, "an alias cannot lie within its own anchor"))?;
                charge(original, &mut self.room, line, depth)?;
                (original.value.clone(), 0)
            }
            _ => return Err(Mistake::of_syntax(line, "not valid YAML: a value is missing")),
        };
        let node = Node { line, value };
        if anchor != 0 {
            charge(&node, &mut self.room, line, depth)?;
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn children(&mut self, depth: usize) -> Result<Vec<Node>, Mistake> {
        let mut children = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::MappingEnd, _) => return Ok(children),
                (event, line) => children.push(self.node(event, line, depth + 1)?),
            }
        }
    }
}

/// Pairs keys with values. A map's own keys come before those merged in with `<<`.
fn members(children: Vec<Node>) -> Result<Vec<(String, Node)>, Mistake> {
    let (mut members, mut merged) = (Vec::new(), Vec::new());
    let mut children = children.into_iter();
    while let (Some(key), Some(Node { value, .. })) = (children.next(), children.next()) {
        match (key.value, value) {
            (Value::Scalar(name), Value::List(maps)) if name == "<<" => merged.extend(maps),
            (Value::Scalar(name), value) if name == "<<" => merged.push(Node { line: key.line, value }),
            (Value::Scalar(name), value) => members.push((name, Node { line: key.line, value })),
            _ => return Err(Mistake::of_syntax(key.line, "a key must be a name")),
        }
    }
    for map in merged {
        let Value::Map(inherited) = map.value else {
            return Err(Mistake::of_syntax(map.line, "<< can only merge a group of fields"));
        };
        let own: HashSet<String> = members.iter().map(|(name, _)| name.clone()).collect();
        members.extend(inherited.into_iter().filter(|(name, _)| !own.contains(name)));
    }
    Ok(members)
}

/// Takes the size of a copy of `node` from `room`.
fn charge(node: &Node, room: &mut usize, line: usize, depth: usize) -> Result<(), Mistake> {
    check_depth(depth, line)?;
    let text = match &node.value {
        Value::Null => 0,
        Value::Scalar(text) => text.len(),
        Value::List(items) => items.iter().try_for_each(|item| charge(item, room, line, depth + 1)).map(|()| 0)?,
        Value::Map(members) => members
            .iter()
            .map(|(key, member)| charge(member, room, line, depth + 1).map(|()| size_of::<String>() + key.len()))
            .sum::<Result<_, _>>()?,
    };
    let too_much =
        || Mistake::of_syntax(line, format!("aliases repeat more than {} MiB, which is the limit", MOST_COPIED >> 20));
    *room = room.checked_sub(size_of::<Node>() + text).ok_or_else(too_much)?;
    Ok(())
}
