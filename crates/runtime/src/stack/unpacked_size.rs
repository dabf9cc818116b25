//! The memory that a message will take once decoded, estimated from its bytes.
//!
//! Two bytes on the wire can be an empty site of a kilobyte in memory, so a limit on bytes alone bounds nothing.

use std::collections::HashMap;
use std::sync::LazyLock;

use prost::encoding::{WireType, decode_key, decode_varint};
use prost_types::DescriptorProto;
use prost_types::field_descriptor_proto::{Label, Type};

use crate::methods::descriptors;

/// The size of a `Vec` or a `String`, the largest of the plain fields.
const BYTES_PER_FIELD: usize = 24;

struct Layout {
    /// Of the decoded struct, with the messages that lie within it.
    size: usize,
    /// By field number: the name of the field's message, or none for a list of strings.
    nested: HashMap<u32, Option<&'static str>>,
}

/// Bytes that do not parse count for nothing more: the decoder will refuse them.
pub(super) fn unpacked_size(message: &str, bytes: &[u8]) -> usize {
    bytes.len() + overhead(message, bytes)
}

/// No message of ours holds itself, so the contracts bound the recursion.
fn overhead(message: &str, mut bytes: &[u8]) -> usize {
    static LAYOUTS: LazyLock<HashMap<String, Layout>> = LazyLock::new(layouts);
    let layout = &LAYOUTS[message];
    let mut size = layout.size;
    while let Some((number, content)) = take_field(&mut bytes) {
        size += match layout.nested.get(&number) {
            Some(Some(message)) => overhead(message, content),
            Some(None) => BYTES_PER_FIELD,
            None => 0,
        };
    }
    size
}

fn take_field<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let (number, wire_type) = decode_key(bytes).ok()?;
    let length = match wire_type {
        WireType::Varint => decode_varint(bytes).ok().map(|_| 0)?,
        WireType::LengthDelimited => decode_varint(bytes).ok()?.try_into().ok()?,
        WireType::SixtyFourBit => 8,
        WireType::ThirtyTwoBit => 4,
        WireType::StartGroup | WireType::EndGroup => 0,
    };
    Some((number, bytes.split_off(..length)?))
}

fn layouts() -> HashMap<String, Layout> {
    let mut unvisited: Vec<_> = descriptors()
        .file
        .iter()
        .flat_map(|file| file.message_type.iter().map(|message| (format!(".{}", file.package()), message)))
        .collect();
    let mut messages = HashMap::new();
    while let Some((scope, message)) = unvisited.pop() {
        let name = format!("{scope}.{}", message.name());
        unvisited.extend(message.nested_type.iter().map(|nested| (name.clone(), nested)));
        messages.insert(name, message);
    }
    let layout = |message: &'static DescriptorProto| {
        let nested = message.field.iter().filter_map(|field| match (field.r#type(), field.label()) {
            (Type::Message, _) => Some((field.number() as u32, Some(field.type_name()))),
            (Type::String, Label::Repeated) => Some((field.number() as u32, None)),
            _ => None,
        });
        Layout { size: struct_size(message, &messages), nested: nested.collect() }
    };
    messages.iter().map(|(name, &message)| (name.clone(), layout(message))).collect()
}

fn struct_size(message: &DescriptorProto, all: &HashMap<String, &DescriptorProto>) -> usize {
    let field_size = |field: &prost_types::FieldDescriptorProto| match (field.r#type(), field.label()) {
        (Type::Message, Label::Optional) => struct_size(all[field.type_name()], all),
        _ => BYTES_PER_FIELD,
    };
    message.field.iter().map(field_size).sum()
}

#[cfg(test)]
mod tests {
    use cogen_proto::dispatch::{PlanFleetRequest, Site};
    use prost::Message;

    use super::*;

    #[test]
    fn empty_sites_count_for_the_memory_that_they_take() {
        let bytes = PlanFleetRequest { sites: vec![Site::default(); 1000], ..Default::default() }.encode_to_vec();
        let (estimate, actual) =
            (unpacked_size(".cogen.dispatch.v1.PlanFleetRequest", &bytes), 1000 * size_of::<Site>());
        assert!(bytes.len() == 2000 && (actual..2 * actual).contains(&estimate), "{estimate} for {actual}");
    }
}
