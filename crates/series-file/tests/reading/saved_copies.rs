//! Files as people and spreadsheets save them.

use cogen_series_file::ReadOptions;

use crate::{assert_series, berlin, in_zone, read};

#[test]
fn clutter_around_the_table_changes_nothing() {
    for file in [
        "2033-01-31 00:00,1.5\n2033-01-31 01:00,-2\n",
        "sep=;\nTime;Price\n2033-01-31 00:00;1,5;\n;;\n  \n2033-01-31 01:00;2-;\n;;\n",
        "Report\nExported,2033-02-01\nRows,2\n\n,Market\nTime,Price\n2033-01-31 00:00,1.5\n2033-01-31 01:00,(2)\nTotal,-0.5\nSource: us\n",
        "```csv\nTime, Price, Note\n2033-01-31 00:00, \"1.5\", \"a, b\"\n2033-01-31 01:00, \"\u{2212}2\", \"two\nlines\"\n```\n",
        "Time,Price\r2033-01-31 00:00,１.５\rTime,Price\r2033-01-31 01:00,-2e0",
        "Time  Price\n2033-01-31 00:00   1.5\n2033-01-31 01:00  -2.0\n",
        "| Time | Price |\n|---|---|\n| 2033-01-31 00:00 | 1.5 |\n| 2033-01-31 01:00 | -2 |\n",
        ",time,price\n0,2033-01-31 00:00,1.5\n1,2033-01-31 01:00,-2\n",
        "Date\tTime\tPrice\n2033-01-31\t00:00\t1,50 €\n\t01:00\t-2,00 €\n",
        "Date;Start;End;Price\n31.01.33;00:00;00:59;1,5\n31.01.33;01:00;01:59;-2\n",
        "Time,Price\n2033-01-31 00:00-01:00,1.5\n2033-01-31 01:00-02:00,-2\n",
        "Time,Price\n2033-01-30 19:00-05:00,1.5\n2033-01-30 20:00-05:00,-2\n",
        "Interval ending,Price\n2033-01-31 01:00,1.5\n2033-01-31 02:00,-2\n",
        "Date,Hour Ending,Price\n2033-01-31,1,1.5\n2033-01-31,2,-2\n",
        "Date,Hour,Price\n20330131,0,1.5\n20330131,1,-2\n",
        "Year,Month,Day,Hour,Price\n2033,1,31,0,1.5\n2033,1,31,1,-2\n",
        "Date,00:00,01:00,02:00,03:00,04:00,05:00\n2033-01-31,1.5,-2,,,,\n",
        "\"Time,\"\"Price\"\"\"\n\"2033-01-31 00:00,\"\"1.5\"\"\"\n\"2033-01-31 01:00,\"\"-2\"\"\"\n",
        "Time,Price,Area\nyyyy-mm-dd,EUR/MWh,text\n2033-01-31 00:00,1.5,a\n2033-01-31 01:00,-2,a\n",
        "Date;Price\n48610;1,5\n48610,041667;-2\n",
    ] {
        println!("{file}");
        assert_series(&read(file, None, &in_zone("UTC")), "2033-01-31T00:00Z", 60, &[1.5, -2.0]);
    }
}

#[test]
fn prices_per_kwh_or_in_cents_are_converted_and_the_summary_says_so() {
    for (header, value) in
        [("Price [ct/kWh]", "8.15"), ("EUR_per_kWh", "0.0815"), ("Price\n,p/kWh", "8.15"), ("Price (cent/MWh)", "8150")]
    {
        let column = read(
            format!("Time,{header}\n2033-01-31T00:00Z/2033-01-31T01:00Z,{value}\n"),
            None,
            &ReadOptions::default(),
        );
        assert_series(&column, "2033-01-31T00:00Z", 60, &[81.5]);
        assert!(column.summary.notes[0].starts_with("converted"), "{header}");
    }
}

#[test]
fn a_title_gives_its_unit_to_prices_only() {
    let file = "Prices in ct/kWh\ntime,spot,heat_demand_kw\n2033-01-31T00:00Z/2033-01-31T01:00Z,8,500\n";
    assert_series(&read(file, Some("spot"), &ReadOptions::default()), "2033-01-31T00:00Z", 60, &[80.0]);
    assert_series(&read(file, Some("heat"), &ReadOptions::default()), "2033-01-31T00:00Z", 60, &[500.0]);
}

#[test]
fn hours_may_count_time_passed_or_follow_the_clock() {
    let day = |date: &str, hours: Vec<i32>| {
        let rows: String = hours.iter().enumerate().map(|(index, hour)| format!("{date},{hour},{index}\n")).collect();
        (
            read(format!("Date,Hour,Price\n{rows}"), None, &berlin()),
            (0..hours.len()).map(|index| index as f64).collect::<Vec<_>>(),
        )
    };
    for hours in [(1..=23).collect(), (1..=24).filter(|&hour| hour != 3).collect()] {
        let (column, values) = day("2033-03-27", hours);
        assert_series(&column, "2033-03-26T23:00Z", 60, &values);
    }
    for hours in [(1..=25).collect(), (1..=3).chain(3..=24).collect(), (0..=2).chain(2..=23).collect()] {
        let (column, values) = day("2033-10-30", hours);
        assert_series(&column, "2033-10-29T22:00Z", 60, &values);
    }
}

#[test]
fn the_end_of_the_repeated_hour_may_be_on_either_clock() {
    for hours in [[2, 3, 3, 4], [2, 2, 3, 4]] {
        let rows: String =
            hours.iter().zip(1..).map(|(hour, value)| format!("2033-10-30 0{hour}:00,{value}\n")).collect();
        assert_series(
            &read(format!("Hour ending,Price\n{rows}"), None, &berlin()),
            "2033-10-29T23:00Z",
            60,
            &[1.0, 2.0, 3.0, 4.0],
        );
    }
}

#[test]
fn quarters_may_be_numbered_within_hours() {
    let file =
        "Delivery Date,Delivery Hour,Delivery Interval,Price\n01/31/2033,1,3,1\n01/31/2033,1,4,2\n01/31/2033,2,1,3\n";
    assert_series(&read(file, None, &in_zone("UTC")), "2033-01-31T00:30Z", 15, &[1.0, 2.0, 3.0]);
}

#[test]
fn daily_and_monthly_values_follow_the_local_calendar() {
    let hours = |file| {
        read(file, None, &berlin())
            .series
            .points()
            .iter()
            .map(|point| (point.end - point.start) / 3600)
            .collect::<Vec<_>>()
    };
    assert_eq!(hours("Day,Gas\n2033-03-26,1\n2033-03-27,2\n2033-03-29,3\n"), [24, 23, 24]);
    assert_eq!(hours("Gas day,Gas\n2033-03-26 06:00,1\n2033-03-27 06:00,2\n"), [23, 24]);
    assert_eq!(hours("Month,Gas\nFeb 2033,1\nMar 2033,2\n"), [28 * 24, 31 * 24 - 1]);
}

#[test]
fn names_match_whatever_their_case_accents_or_code_page() {
    let file = "Zeit (UTC);Österreich;Цена\n2033-01-31 00:00;1;3\n2033-01-31 01:00;2;4\n";
    assert_series(&read(file, Some("O\u{308}STERR"), &ReadOptions::default()), "2033-01-31T00:00Z", 60, &[1.0, 2.0]);
    let options = ReadOptions { encoding: Some("windows-1251".to_owned()), ..ReadOptions::default() };
    let cyrillic = encoding_rs::WINDOWS_1251.encode(&file.replace('Ö', "O")).0.into_owned();
    assert_series(&read(cyrillic, Some("цена"), &options), "2033-01-31T00:00Z", 60, &[3.0, 4.0]);
}
