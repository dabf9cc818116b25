//! Fits a document to a message's descriptor, and collects every mistake on the way.

use std::collections::HashMap;
use std::sync::LazyLock;

use prost_reflect::{DescriptorPool, DynamicMessage, FieldDescriptor, Kind, MessageDescriptor, Value as Field};

use crate::error::shown;
use crate::node::{Node, Value};
use crate::{Mistake, Request, scalar};

const MOST_MISTAKES: usize = 20;

static CONTRACTS: LazyLock<DescriptorPool> =
    LazyLock::new(|| DescriptorPool::decode(cogen_proto::DESCRIPTORS).expect("the build compiled these descriptors"));

/// `path` is where the node lies in the file, for messages.
pub fn message<M: Request>(node: &Node, path: &str) -> Result<M, Vec<Mistake>> {
    let whole = |message: String| vec![Mistake { line: node.line, field: path.to_owned(), message }];
    let descriptor = CONTRACTS
        .get_message_by_name(&M::full_name())
        .ok_or_else(|| whole(format!("{} is not one of Cogen's messages", M::NAME)))?;
    let mut fitter = Fitter::default();
    let message = fitter.message(node, &descriptor, path);
    if fitter.mistakes.is_empty() {
        message.transcode_to().map_err(|error| whole(error.to_string()))
    } else {
        Err(fitter.mistakes)
    }
}

#[derive(Default)]
struct Fitter {
    mistakes: Vec<Mistake>,
}

impl Fitter {
    fn note(&mut self, node: &Node, path: &str, message: impl Into<String>) {
        if self.mistakes.len() < MOST_MISTAKES {
            self.mistakes.push(Mistake { line: node.line, field: path.to_owned(), message: message.into() });
        }
    }

    fn message(&mut self, node: &Node, descriptor: &MessageDescriptor, path: &str) -> DynamicMessage {
        let mut message = DynamicMessage::new(descriptor.clone());
        match (&node.value, shorthand(descriptor, node)) {
            (Value::Map(members), _) => self.members(node, members, &mut message, descriptor, path),
            (_, Some(field)) => self.set(&mut message, &field, node, node, path),
            _ => {
                let names = descriptor.fields().take(4).map(|field| field.name().to_owned()).collect::<Vec<_>>();
                self.note(
                    node,
                    path,
                    format!("must be a group of fields such as {}, but is {}", names.join(", "), described(node)),
                );
            }
        }
        message
    }

    fn members(
        &mut self,
        node: &Node,
        members: &[(String, Node)],
        message: &mut DynamicMessage,
        descriptor: &MessageDescriptor,
        path: &str,
    ) {
        let below = |name: &str| if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
        let mut given: Vec<(FieldDescriptor, usize)> = Vec::new();
        for (key, member) in members {
            if self.mistakes.len() >= MOST_MISTAKES {
                return;
            }
            let Some(field) = descriptor.get_field_by_name(key).or_else(|| descriptor.get_field_by_json_name(key))
            else {
                self.note(member, &below(&shown(key)), unknown_field(key, descriptor));
                continue;
            };
            if matches!(member.value, Value::Null) {
                continue;
            }
            let excludes = |other: &FieldDescriptor| {
                field.containing_oneof().is_some() && other.containing_oneof() == field.containing_oneof()
            };
            match given.iter().find(|(other, _)| *other == field || excludes(other)) {
                Some((other, line)) if *other == field => {
                    self.note(member, &below(field.name()), format!("is given twice, here and on line {line}"))
                }
                Some((other, line)) => self.note(
                    member,
                    &below(field.name()),
                    format!("cannot be given together with {} on line {line}", other.name()),
                ),
                None => {
                    self.set(message, &field, member, node, &below(field.name()));
                    given.push((field, member.line));
                }
            }
        }
    }

    /// `parent` is the map that holds the node, where a time finds its zone.
    fn set(&mut self, message: &mut DynamicMessage, field: &FieldDescriptor, node: &Node, parent: &Node, path: &str) {
        let value = match (&node.value, field.kind()) {
            (Value::Map(members), Kind::Message(entry)) if field.is_map() => {
                Some(self.map(members, &entry, parent, path))
            }
            (_, _) if field.is_map() => {
                self.note(node, path, format!("must be names with values, but is {}", described(node)));
                None
            }
            (Value::List(items), kind) if field.is_list() => {
                let item = |(index, item)| self.single(&kind, item, parent, &format!("{path}[{index}]"));
                Some(Field::List(items.iter().enumerate().filter_map(item).collect()))
            }
            (_, kind) if field.is_list() => self.single(&kind, node, parent, path).map(|only| Field::List(vec![only])),
            (_, kind) => self.single(&kind, node, parent, path),
        };
        if let Some(Err(error)) = value.map(|value| message.try_set_field(field, value)) {
            self.note(node, path, error.to_string());
        }
    }

    fn map(&mut self, members: &[(String, Node)], entry: &MessageDescriptor, parent: &Node, path: &str) -> Field {
        let mut map = HashMap::new();
        for (key, member) in members {
            let path = format!("{path}[{}]", shown(key));
            let key = Node { line: member.line, value: Value::Scalar(key.clone()) };
            let key =
                self.single(&entry.map_entry_key_field().kind(), &key, parent, &path).and_then(Field::into_map_key);
            if let (Some(key), Some(value)) =
                (key, self.single(&entry.map_entry_value_field().kind(), member, parent, &path))
                && map.insert(key, value).is_some()
            {
                self.note(member, &path, "is given twice");
            }
        }
        Field::Map(map)
    }

    fn single(&mut self, kind: &Kind, node: &Node, parent: &Node, path: &str) -> Option<Field> {
        if let Kind::Message(descriptor) = kind
            && !scalar::is_written_as_text(descriptor)
        {
            return Some(Field::Message(self.message(node, descriptor, path)));
        }
        let result = match &node.value {
            Value::Scalar(text) => scalar::parse(text, kind, || parent.text_of("time_zone")),
            _ => Err(scalar::expectation(kind)),
        };
        result.map_err(|expected| self.note(node, path, format!("must be {expected}, but is {}", described(node)))).ok()
    }
}

/// The field that a bare value stands for: numbers are a profile's values, and a name is its series.
fn shorthand(descriptor: &MessageDescriptor, node: &Node) -> Option<FieldDescriptor> {
    let is_name = |text: &str| text.starts_with(char::is_alphabetic) && text.parse::<f64>().is_err();
    let name = match &node.value {
        Value::Scalar(text) if is_name(text) => "series_id",
        _ => "values",
    };
    descriptor.get_field_by_name(name).filter(|_| descriptor.full_name() == "cogen.type.v1.Profile")
}

fn described(node: &Node) -> String {
    match &node.value {
        Value::Null => "empty".to_owned(),
        Value::Scalar(text) => format!("\"{}\"", shown(text)),
        Value::List(_) => "a list".to_owned(),
        Value::Map(_) => "a group of fields".to_owned(),
    }
}

fn unknown_field(key: &str, descriptor: &MessageDescriptor) -> String {
    let plain = |name: &str| {
        name.chars().take(100).filter(|letter| letter.is_alphanumeric()).collect::<String>().to_lowercase()
    };
    let key = plain(key);
    // A field in the wrong place is as common as a wrong letter.
    let holds_key = |field: &FieldDescriptor| {
        field.kind().as_message().is_some_and(|inner| inner.fields().any(|field| plain(field.name()) == key))
    };
    let holders: Vec<FieldDescriptor> = descriptor.fields().filter(holds_key).collect();
    let likeness = |field: FieldDescriptor| (strsim::jaro_winkler(&plain(field.name()), &key), field);
    let nearest = descriptor.fields().map(likeness).max_by(|left, right| left.0.total_cmp(&right.0));
    match (nearest, &holders[..]) {
        (Some((score, field)), _) if score > 0.95 || score > 0.8 && holders.len() != 1 => {
            format!("unknown field; did you mean {}?", field.name())
        }
        (_, [holder]) => format!("unknown field here; it belongs within {}", holder.name()),
        _ => {
            let names: Vec<String> = descriptor.fields().map(|field| field.name().to_owned()).collect();
            format!("unknown field; {} has {}", descriptor.name(), names.join(", "))
        }
    }
}
