//! Makes docs/api.md from the protos' comments, and fails while the committed page differs.

use std::path::Path;
use std::{env, fs};

use prost_reflect::prost_types::method_options::IdempotencyLevel;
use prost_reflect::{
    DescriptorPool, EnumDescriptor, FieldDescriptor, FileDescriptor, Kind, MessageDescriptor, ServiceDescriptor,
};

const UPDATE: &str = "UPDATE_DOCS=1 cargo test --workspace --test api_reference";

#[test]
fn the_reference_matches_the_protos() {
    let (path, page) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/api.md"), page());
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
    assert!(committed == page, "docs/api.md is out of date; run: {UPDATE}");
}

fn page() -> String {
    let pool = DescriptorPool::decode(cogen_proto::DESCRIPTORS).unwrap();
    let files: Vec<FileDescriptor> = pool.files().filter(|file| file.package_name().starts_with("cogen.")).collect();
    let mut page = format!(
        "# API reference\n\n\
         <!-- Made from the comments in proto/. Edit those, then run: {UPDATE} -->\n\n\
         Every call and field of the gRPC contracts. [Calling the services](clients.md) has examples. A field marked \
         *optional* tells absent from zero. In JSON, a `Timestamp` is written `\"2026-01-31T00:00:00Z\"` and a \
         `Duration` `\"900s\"`; [request files](file-formats.md#request-files) allow more.\n\n\
         | Service | Package | Purpose |\n| --- | --- | --- |\n"
    );
    for service in files.iter().flat_map(FileDescriptor::services) {
        let purpose = comment(&service.parent_file(), service.path());
        let first_sentence = purpose.split_inclusive(". ").next().unwrap_or("").trim_end();
        page += &format!("| {} | `{}` | {first_sentence} |\n", link(service.full_name()), service.package_name());
    }
    for file in &files {
        page += &format!("\n## {}\n", file.name());
        page.extend(file.services().map(|service| service_section(&service)));
        page.extend(file.messages().map(|message| message_section(&message)));
        page.extend(file.enums().map(|choices| enum_section(&choices)));
    }
    page
}

fn service_section(service: &ServiceDescriptor) -> String {
    let file = service.parent_file();
    let mut section = heading(service.full_name(), &file, service.path());
    section += "\n| Call | Request | Response | Safe to repeat | Meaning |\n| --- | --- | --- | --- | --- |\n";
    for method in service.methods() {
        let side = |streams, message: MessageDescriptor| {
            format!("{}{}", if streams { "stream of " } else { "" }, link(message.full_name()))
        };
        let level = method.method_descriptor_proto().options.as_ref().map(|options| options.idempotency_level());
        let repeat = match (level.unwrap_or_default(), method.input().get_field_by_name("request_id")) {
            (IdempotencyLevel::IdempotencyUnknown, None) => "no",
            (IdempotencyLevel::IdempotencyUnknown, Some(_)) => "with a `request_id`",
            _ => "yes",
        };
        let (request, response) =
            (side(method.is_client_streaming(), method.input()), side(method.is_server_streaming(), method.output()));
        section += &format!(
            "| `{}` | {request} | {response} | {repeat} | {} |\n",
            method.name(),
            comment(&file, method.path())
        );
    }
    section
}

fn message_section(message: &MessageDescriptor) -> String {
    let file = message.parent_file();
    let mut section = heading(message.full_name(), &file, message.path());
    if message.fields().len() > 0 {
        section += "\n| Field | Type | Meaning |\n| --- | --- | --- |\n";
    }
    for field in message.fields() {
        section += &format!("| `{}` | {} | {} |\n", field.name(), field_type(&field), comment(&file, field.path()));
    }
    for oneof in message.oneofs().filter(|oneof| !oneof.is_synthetic()) {
        let names: Vec<String> = oneof.fields().map(|field| format!("`{}`", field.name())).collect();
        section += &format!("\nOne of {}: {}\n", names.join(", "), comment(&file, oneof.path()));
    }
    section.extend(message.child_messages().filter(|child| !child.is_map_entry()).map(|child| message_section(&child)));
    section.extend(message.child_enums().map(|choices| enum_section(&choices)));
    section
}

fn enum_section(choices: &EnumDescriptor) -> String {
    let file = choices.parent_file();
    let rows = choices.values().map(|value| format!("| `{}` | {} |\n", value.name(), comment(&file, value.path())));
    heading(choices.full_name(), &file, choices.path())
        + "\n| Value | Meaning |\n| --- | --- |\n"
        + &rows.collect::<String>()
}

fn field_type(field: &FieldDescriptor) -> String {
    let name = match field.kind() {
        Kind::Message(entry) if field.is_map() => {
            return format!(
                "map of {} to {}",
                field_type(&entry.map_entry_key_field()),
                field_type(&entry.map_entry_value_field())
            );
        }
        Kind::Message(message) if message.package_name() == "google.protobuf" => message.name().to_owned(),
        Kind::Message(message) => link(message.full_name()),
        Kind::Enum(choices) => link(choices.full_name()),
        scalar => format!("{scalar:?}").to_lowercase(),
    };
    match (field.is_list(), field.field_descriptor_proto().proto3_optional()) {
        (true, _) => format!("list of {name}"),
        (_, true) => format!("optional {name}"),
        _ => name,
    }
}

fn heading(full_name: &str, file: &FileDescriptor, path: &[i32]) -> String {
    format!("\n### {full_name}\n\n{}\n", comment(file, path))
}

fn link(full_name: &str) -> String {
    let short = full_name.split_once(".v1.").map_or(full_name, |(_, name)| name);
    format!("[{short}](#{})", full_name.replace('.', "").to_lowercase())
}

/// The comment above a definition, on one line.
fn comment(file: &FileDescriptor, path: &[i32]) -> String {
    let mut locations = file.file_descriptor_proto().source_code_info.iter().flat_map(|info| &info.location);
    let text = locations.find(|location| location.path == path).map_or("", |location| location.leading_comments());
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "\\|")
}
