//! Made-up values in the shapes that markets publish, mostly across a clock change.

use cogen_series_file::{ReadOptions, read_all};

use crate::{assert_refused, assert_series, berlin, in_zone, read};

pub const SMARD_GERMAN: &str =
    "\u{feff}Datum von;Datum bis;Nordland [€/MWh] Originalauflösungen;Südland [€/MWh] Originalauflösungen
30.10.2033 01:00;30.10.2033 02:00;1.001,50;-
30.10.2033 02:00;30.10.2033 03:00;2,00;-
30.10.2033 02:00;30.10.2033 03:00;-3,25;-
30.10.2033 03:00;30.10.2033 04:00;4,00;-
";

pub const AWATTAR: &str = r#"{"object": "list", "data": [
  {"start_timestamp": 2000001600000, "end_timestamp": 2000005200000, "marketprice": 1.125, "unit": "Eur/MWh"},
  {"start_timestamp": 2000005200000, "end_timestamp": 2000008800000, "marketprice": -2, "unit": "Eur/MWh"}
], "url": "/v1"}"#;

pub fn market_document(curve_type: &str) -> String {
    format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
<Publication_MarketDocument xmlns="urn:example"><TimeSeries>
  <currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>
  <curveType>{curve_type}</curveType>
  <Period>
    <timeInterval><start>2033-05-01T22:00Z</start><end>2033-05-01T23:15Z</end></timeInterval>
    <resolution>PT15M</resolution>
    <Point><position>1</position><price.amount>1.125</price.amount></Point>
    <Point><position>4</position><price.amount>2</price.amount></Point>
  </Period>
</TimeSeries></Publication_MarketDocument>"#
    )
}

fn filtered(filter: &str, options: ReadOptions) -> ReadOptions {
    ReadOptions { filters: vec![filter.parse().unwrap()], ..options }
}

#[test]
fn smard_in_german_with_the_doubled_hour() {
    let column = read(SMARD_GERMAN, None, &berlin());
    assert_series(&column, "2033-10-29T23:00Z", 60, &[1001.5, 2.0, -3.25, 4.0]);
    assert_eq!((column.name.as_str(), column.unit.as_deref()), ("Nordland", Some("EUR/MWh")));
}

#[test]
fn smard_with_an_end_before_its_start() {
    let file =
        "Datum von;Datum bis;Preis\n27.03.2033 01:00;26.03.2033 02:00;1,5\n27.03.2033 03:00;27.03.2033 04:00;2,5\n";
    assert_series(&read(file, None, &berlin()), "2033-03-27T00:00Z", 60, &[1.5, 2.5]);
}

#[test]
fn smard_in_english_with_the_missing_hour() {
    let file = "Date;Time of day;North[€/MWh];North/South[€/MWh]\r\nMar 27, 2033;12:00 AM;1,001.5;9\r\nMar 27, 2033;1:00 AM;2;9\r\nMar 27, 2033;3:00 AM;3;9\r\n";
    assert_series(&read(file, Some("North"), &berlin()), "2033-03-26T23:00Z", 60, &[1001.5, 2.0, 3.0]);
}

#[test]
fn entsoe_with_an_empty_row_for_the_missing_hour() {
    let file = r#""MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"
"27.03.2033 01:00 - 27.03.2033 02:00","1.5","EUR"
"27.03.2033 02:00 - 27.03.2033 03:00","",""
"27.03.2033 03:00 - 27.03.2033 04:00","2.5","EUR"
"#;
    assert_series(&read(file, None, &ReadOptions::default()), "2033-03-27T00:00Z", 60, &[1.5, 2.5]);
    let in_helsinki = read(file, None, &in_zone("Europe/Helsinki"));
    assert_series(&in_helsinki, "2033-03-27T00:00Z", 60, &[1.5, 2.5]);
    assert_eq!(in_helsinki.zone.unwrap().iana_name(), Some("Europe/Helsinki"));
}

#[test]
fn entsoe_with_marked_offsets() {
    let file = r#""MTU (EET/EEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (EET/EEST)","Intraday Price (EUR/MWh)"
"30/10/2033 02:00:00 - 30/10/2033 03:00:00 (EEST)","BZN|XX","Without Sequence","1","",""
"30/10/2033 03:00:00 (EEST) - 30/10/2033 03:00:00 (EET)","BZN|XX","Without Sequence","2","",""
"30/10/2033 03:00:00 (EET) - 30/10/2033 04:00:00","BZN|XX","Without Sequence","3","",""
"#;
    assert_series(&read(file, None, &ReadOptions::default()), "2033-10-29T23:00Z", 60, &[1.0, 2.0, 3.0]);
}

#[test]
fn entsoe_xml_repeats_a_price_only_where_the_curve_type_says_so() {
    let options = ReadOptions::default();
    assert_series(
        &read(market_document("A03"), None, &options),
        "2033-05-01T22:00Z",
        15,
        &[1.125, 1.125, 1.125, 2.0, 2.0],
    );
    let with_gap = read(market_document("A01"), None, &options);
    assert_eq!((with_gap.summary.values, with_gap.summary.gaps.len()), (2, 1));
    let refusal = "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason></Acknowledgement_MarketDocument>";
    assert_refused(refusal, None, &options, &["No matching data"]);
}

#[test]
fn energy_charts_with_a_unit_row_and_a_change_of_step() {
    let file = r#""A licence, with commas",,
Date (GMT+1),Wind,Day Ahead Auction (XX)
,Power (MW),"Price (EUR/MWh, EUR/tCO2)"
2033-09-30T22:00+02:00,5,1
2033-09-30T23:00+02:00,5,2
2033-10-01T00:00+02:00,5,3
2033-10-01T00:15+02:00,5,4
2033-10-01T00:30+02:00,,
"#;
    let column = read(file, Some("Day Ahead Auction"), &ReadOptions::default());
    let minutes: Vec<i64> = column.series.points().iter().map(|point| (point.end - point.start) / 60).collect();
    assert_eq!((minutes, column.unit.as_deref()), (vec![60, 60, 15, 15], Some("EUR/MWh")));
}

#[test]
fn nord_pool_with_hour_ranges_and_the_unit_in_the_title() {
    let file = "Prices in NOK/MWh,,,\nUpdated 31-12-2033,,,\nDate,Hours,AA1,AA10\n30-12-2033,23\u{a0}-\u{a0}00,1,9\n31-12-2033,00\u{a0}-\u{a0}01,2,9\n";
    let column = read(file, Some("aa1"), &berlin());
    assert_series(&column, "2033-12-30T22:00Z", 60, &[1.0, 2.0]);
    assert_eq!(column.unit.as_deref(), Some("NOK/MWh"));
}

#[test]
fn energinet_newest_first_with_local_times_beside_utc() {
    let file = "HourDK;HourUTC;PriceArea;SpotPriceEUR\n2033-06-01 03:00;2033-06-01 01:00;XX;2,000001\n2033-06-01 02:00;2033-06-01 00:00;XX;1,000001\n";
    assert_series(&read(file, None, &ReadOptions::default()), "2033-06-01T00:00Z", 60, &[1.000001, 2.000001]);
}

#[test]
fn elexon_periods_run_to_50_on_the_long_day() {
    let mut file = b"Settlement Date,Settlement Period,Provider Id,Price (\xa3/MWh)\n".to_vec();
    for period in 1..=50 {
        file.extend(format!("30 October 2033,{period},ONE ,{period}\n30 October 2033,{period},TWO,0\n").bytes());
    }
    let column = read(&file, None, &filtered("provider id=one", in_zone("Europe/London")));
    assert_series(&column, "2033-10-29T23:00Z", 30, &(1..=50).map(f64::from).collect::<Vec<_>>());
    assert_eq!(column.unit.as_deref(), Some("GBP/MWh"));
    assert_refused(
        &file,
        None,
        &filtered("provider id=one", in_zone("UTC")),
        &["line 98", "only 48 periods", "--timezone"],
    );
}

#[test]
fn elexon_start_times_need_no_zone() {
    let file = "StartTime,SettlementDate,SettlementPeriod,Price,Volume\n2033-06-01T10:30:00Z,2033-06-01,24,2,9\n2033-06-01T10:00:00Z,2033-06-01,23,1,9\n";
    let columns = read_all(file.as_bytes(), &ReadOptions::default()).unwrap();
    assert_eq!(columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>(), ["Price", "Volume"]);
    assert_series(&columns[0], "2033-06-01T10:00Z", 30, &[1.0, 2.0]);
}

#[test]
fn aemo_stamps_end_the_interval_in_market_time() {
    let file = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\nXX1,2033/01/01 00:05:00,9,1,TRADE\nXX1,2033/01/01 00:10:00,9,2,TRADE\n";
    for options in [ReadOptions::default(), in_zone("Australia/Sydney")] {
        assert_series(&read(file, Some("RRP"), &options), "2032-12-31T14:00Z", 5, &[1.0, 2.0]);
    }
}

#[test]
fn pjm_with_superseded_rows() {
    let file = "datetime_beginning_utc,datetime_beginning_ept,pnode_id,total_lmp_rt,row_is_current,version_nbr
1/13/2033 11:00:00 PM,1/13/2033 6:00:00 PM,1,1.000000,True,1
1/14/2033 12:00:00 AM,1/13/2033 7:00:00 PM,1,9.000000,False,1
1/14/2033 12:00:00 AM,1/13/2033 7:00:00 PM,1,2.000000,True,2
";
    assert_series(
        &read(file, None, &filtered("row_is_current=TRUE", ReadOptions::default())),
        "2033-01-13T23:00Z",
        60,
        &[1.0, 2.0],
    );
    assert_refused(file, None, &ReadOptions::default(), &["line 4", "line 3", "--where \"row_is_current=True\""]);
}

#[test]
fn daily_futures_leave_weekends_as_gaps() {
    let file = "\"Date\",\"Price\",\"Vol.\",\"Change %\"\n\"07/25/2033\",\"3.125\",\"0.04K\",\"1%\"\n\"07/22/2033\",\"2.125\",\"\",\"1%\"\n\"07/21/2033\",\"1.125\",\"\",\"1%\"\n";
    assert_eq!(
        read(file, None, &in_zone("UTC")).summary.to_string(),
        "3 values from 2033-07-21T00:00:00Z to 2033-07-26T00:00:00Z, step 1 d, no unit stated, 1 gap of 2 d at 2033-07-23T00:00:00Z"
    );
}

#[test]
fn json_in_every_common_shape() {
    for file in [
        AWATTAR,
        r#"{"unix_seconds": [2000001600, 2000005200], "price": [0.001125, -0.002], "unit": "EUR / kWh"}"#,
        r#"{"meta": {"version": 1}, "series": [[2000001600000, 1.125], [2000005200000, -2], [2000008800000, null]]}"#,
        r#"{"2033-05-18T04:00Z": 1.125, "2033-05-18T05:00Z": -2}"#,
        "{\"time\": \"2033-05-18T04:00Z\", \"areas\": {\"XX\": 1.125}}\n{\"areas\": {\"XX\": \"-2\"}, \"time\": \"2033-05-18T05:00Z\"}",
    ] {
        assert_series(&read(file, None, &ReadOptions::default()), "2033-05-18T04:00Z", 60, &[1.125, -2.0]);
    }
}
