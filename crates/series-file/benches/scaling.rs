//! Time and peak memory of reading one, three and ten years of synthetic 5-minute values, in each format.
//!
//! Each reading runs in a process of its own, so that Linux's count of peak memory is that reading's alone.

use std::error::Error;
use std::fmt::Write as _;
use std::io::{Cursor, Write as _};
use std::process::Command;
use std::{env, fs};

use cogen_series::time;
use cogen_series_file::{ReadOptions, read_column};

const START: i64 = 1_420_070_400;
const STEP: i64 = 300;
const VALUES_A_YEAR: i64 = 365 * 288;

fn main() -> Result<(), Box<dyn Error>> {
    if let Ok(path) = env::var("SCALING_FILE") {
        return measure(&path);
    }
    let folder = tempfile::tempdir()?;
    println!("format  years     values  file MB  CPU s  µs a value  peak MB  bytes a value");
    for format in ["csv", "json", "xml", "xlsx"] {
        for years in [1, 3, 10] {
            let path = folder.path().join(format);
            fs::write(&path, file(format, years * VALUES_A_YEAR)?)?;
            let output = Command::new(env::current_exe()?).env("SCALING_FILE", &path).output()?;
            print!("{format:6}  {years:5}  {}{}", String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?);
        }
    }
    Ok(())
}

fn measure(path: &str) -> Result<(), Box<dyn Error>> {
    let bytes = fs::read(path)?;
    let options = ReadOptions { zone: Some(time::zone("Europe/Berlin")?), ..ReadOptions::default() };
    let values = read_column(&bytes, None, &options)?.series.len() as f64;
    let first_number = |text: &str| text.split_whitespace().next().unwrap_or("").parse::<f64>();
    let seconds = first_number(&fs::read_to_string("/proc/self/schedstat")?)? / 1e9;
    let peak =
        first_number(fs::read_to_string("/proc/self/status")?.split_once("VmHWM:").ok_or("no VmHWM")?.1)? * 1024.0;
    let (megabytes, each) = (bytes.len() as f64 / 1e6, seconds * 1e6 / values);
    println!("{values:9}  {megabytes:7.1}  {seconds:5.2}  {each:10.2}  {:7.0}  {:13.0}", peak / 1e6, peak / values);
    Ok(())
}

fn file(format: &str, values: i64) -> Result<Vec<u8>, Box<dyn Error>> {
    let (zone, mut rows) = (time::zone("Europe/Berlin")?, String::new());
    for index in 0..values {
        let (start, price) = (START + index * STEP, (index * 7919 % 30_000) as f64 / 100.0);
        let local = time::local(start, &zone).strftime("%d.%m.%Y %H:%M");
        match format {
            "csv" => writeln!(rows, "{local};{}", price.to_string().replace('.', ",")),
            "json" => writeln!(rows, r#"{{"timestamp": {start}, "price": {price}}},"#),
            "xml" => writeln!(rows, "<Point><position>{}</position><price>{price}</price></Point>", index + 1),
            _ => write!(rows, r#"<row><c t="inlineStr"><is><t>{local}</t></is></c><c><v>{price}</v></c></row>"#),
        }?;
    }
    let (start, end) = (time::timestamp(START), time::timestamp(START + values * STEP));
    let period =
        format!("<timeInterval><start>{start}</start><end>{end}</end></timeInterval><resolution>PT5M</resolution>");
    Ok(match format {
        "csv" => format!("Zeit;Preis\n{rows}").into_bytes(),
        "json" => format!("[{}]", rows.trim_end_matches([',', '\n'])).into_bytes(),
        "xml" => format!("<TimeSeries><Period>{period}{rows}</Period></TimeSeries>").into_bytes(),
        _ => workbook(&rows)?,
    })
}

fn workbook(rows: &str) -> Result<Vec<u8>, Box<dyn Error>> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind, target| {
        format!(r#"<Relationships><Relationship Id="r" Type="{RELATIONS}/{kind}" Target="{target}"/></Relationships>"#)
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("[Content_Types].xml", "<Types/>".to_owned()),
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets><sheet name="a" r:id="r"/></sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "a.xml")),
        ("xl/a.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1)))?;
        archive.write_all(content.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}
