//! Generates messages, services and their JSON mapping. protox stands in for `protoc`, so cargo alone builds this.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=cogen");
    let mut files = proto_files(Path::new("cogen"))?;
    files.sort();

    let mut compiler = protox::Compiler::new(["."])?;
    compiler.include_imports(true).include_source_info(true).open_files(files)?;
    let descriptors = compiler.file_descriptor_set();
    let encoded = descriptors.encode_to_vec();
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out_dir.join("descriptors.binpb"), &encoded)?;

    let mut config = tonic_prost_build::Config::new();
    config.enable_type_names();
    tonic_prost_build::configure()
        .build_transport(false)
        .codec_path("crate::codec::Codec")
        .compile_well_known_types(true)
        .extern_path(".google.protobuf", "::pbjson_types")
        .compile_fds_with_config(descriptors, config)?;

    let mut json = pbjson_build::Builder::new();
    json.register_descriptors(&encoded)?.preserve_proto_field_names();
    for (package, code) in json.generate(&[".cogen"], |_| Ok(Vec::new()))? {
        let code =
            String::from_utf8(code)?.replace("::pbjson::private::NumberDeserialize", "crate::json_number::JsonNumber");
        fs::write(out_dir.join(format!("{package}.serde.rs")), code)?;
    }
    Ok(())
}

fn proto_files(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(proto_files(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "proto") {
            files.push(path);
        }
    }
    Ok(files)
}
