//! Damaged, oversized and random files end in an error or a series, never in a panic.

use cogen_series_file::{ReadOptions, limits, read_all};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::publishers::{AWATTAR, SMARD_GERMAN, market_document};
use crate::workbook::{TEXT_DATES, parts, zipped};
use crate::{assert_refused, berlin, seeded};

#[test]
fn arbitrary_bytes() {
    let property = |bytes: Vec<u8>| {
        prop_assert!(read_all(&bytes, &berlin()).is_err());
        Ok(())
    };
    seeded(500).run(&prop::collection::vec(any::<u8>(), 0..300), property).unwrap();
}

#[test]
fn good_files_with_pieces_replaced() {
    let files = vec![
        SMARD_GERMAN.to_owned(),
        AWATTAR.to_owned(),
        market_document("A03"),
        "Date,Hour,Quarter,Price\n30/10/33,1,1,1\n30/10/33,25,4,2\n".to_owned(),
        "Date,1,2,3,4,5,6\n2033-10-30,1,2,3,4,5,6\n".to_owned(),
        "Interval end (UTC+1),Price ct/kWh\n2033-03-27T02:00:00-01:00,1\nMar 27, 2033 3:00 PM,2\n".to_owned(),
    ];
    let pieces = vec![
        "",
        "0",
        "9",
        "99999999999999999999",
        "1e308",
        "-",
        "\"",
        "\n",
        ",",
        ";",
        " ",
        "é",
        "１",
        "[",
        "{",
        "<",
        "24:00",
        "0000",
        "9999",
        "\0",
    ];
    let edits = prop::collection::vec((any::<Index>(), 0..5_usize, select(pieces)), 1..4);
    let property = |(mut file, edits): (String, Vec<(Index, usize, &str)>)| {
        for (place, length, piece) in edits {
            let start = file.floor_char_boundary(place.index(file.len()));
            file.replace_range(start..file.floor_char_boundary(start + length), piece);
        }
        match read_all(file.as_bytes(), &berlin()) {
            Ok(columns) => prop_assert!(columns.iter().all(|column| !column.series.is_empty())),
            Err(error) => prop_assert!(error.message.len() < 1000),
        }
        Ok(())
    };
    seeded(2000).run(&(select(files), edits), property).unwrap();
}

#[test]
fn a_workbook_cut_short_anywhere_is_refused() {
    let file = zipped(&parts(&[("Prices", TEXT_DATES)]));
    for length in (4..file.len() - 22).step_by(37) {
        assert_refused(&file[..length], None, &berlin(), &["damaged"]);
    }
}

#[test]
fn each_limit_is_named() {
    let options = ReadOptions::default();
    assert_refused(vec![0; limits::FILE_BYTES + 1], None, &options, &["256 MiB"]);
    assert_refused("[".repeat(100_000), None, &options, &["32 levels"]);
    assert_refused("<a>".repeat(100_000), None, &options, &["32 levels"]);
    assert_refused("a,".repeat(3000), None, &options, &["2000 columns"]);
    let endless = market_document("A03").replace("2033-05-01T23:15Z", "2199-01-01T00:00Z");
    assert_refused(endless, None, &options, &["5000000 rows"]);
}

#[test]
fn an_archive_is_refused_by_its_unpacked_size_whatever_it_declares() {
    let declaring = |size: u32| {
        let mut file = zipped(&[("prices.csv".to_owned(), "0".repeat(10_000))]);
        let directory = file.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
        file[directory + 24..directory + 28].copy_from_slice(&size.to_le_bytes());
        file
    };
    assert_refused(declaring(1 << 30), None, &berlin(), &["512 MiB once unpacked"]);
    assert_refused(declaring(10), None, &berlin(), &["damaged"]);
}

#[test]
fn xml_entities_are_not_expanded() {
    let file = market_document("A03")
        .replace("<Publication", "<!DOCTYPE d [<!ENTITY x \"5\">]><Publication")
        .replace("1.125", "1&x;");
    assert_refused(file, Some("price"), &berlin(), &["line 8", "not a finite number"]);
}
