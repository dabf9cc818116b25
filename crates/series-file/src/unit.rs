//! Units in headings, and turning prices per kWh or in cents into prices per MWh.

use cogen_series::unit::{Measure, Unit};

use crate::names::{is_one_of, mentions, words};

const CURRENCIES: &str = "eur euro euros gbp usd dollar aud cad nzd chf dkk nok sek kr pln czk huf ron bgn jpy isk rsd \
                          uah try rub sgd hkd mxn brl cny krw inr zar zł kc";
const HUNDREDTHS: &str = "ct cts cent cents eurct eurocent eurocents ceur pence gbx ore øre oere rp rappen snt";
const PRICE_WORDS: &str = "price prices preis preise pris prix prijs precio prezzo cost";
const OTHER_UNITS: &str = "w kw mw gw wh kwh mwh gwh c k degc m3 t kg s m h min utc";
const SYMBOLS: [&str; 10] = ["kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "MJ", "GJ", "MMBtu"];

/// What a price can be per: its spellings, its symbol after conversion, and the power of ten that converts it.
const QUANTITIES: [(&str, &str, i32); 9] = [
    ("mwh mwhr megawatt megawattstunde", "MWh", 0),
    ("kwh kwhr kilowatt kilowattstunde", "MWh", 3),
    ("wh", "MWh", 6),
    ("gwh", "MWh", -3),
    ("therm th", "therm", 0),
    ("gj", "GJ", 0),
    ("mmbtu", "MMBtu", 0),
    ("m3", "m³", 0),
    ("t", "t", 0),
];

#[derive(Clone, Debug, PartialEq)]
pub struct PriceUnit {
    /// The unit after conversion, such as `EUR/MWh`.
    pub symbol: String,
    /// Values are multiplied by ten to this power.
    pub exponent: i32,
}

impl PriceUnit {
    /// Finds a unit such as `ct/kWh`, `eur_per_mwh` or `price per kWh` in a heading or a title.
    pub fn find(text: &str) -> Option<Self> {
        let words = words(text);
        let is_money = |word: &str| is_one_of(word, CURRENCIES) || is_one_of(word, HUNDREDTHS);
        let is_per = text.contains('/') || mentions(&words, "per pro je");
        // A meter's register is a "night rate (kWh)".
        let names_price = mentions(&words, PRICE_WORDS) || is_per && mentions(&words, "rate tariff");
        words.iter().enumerate().find_map(|(index, word)| {
            let &(_, symbol, exponent) = QUANTITIES.iter().find(|(known, ..)| is_one_of(word, known))?;
            let before = words[..index].iter().rfind(|word| !is_one_of(word, "per pro je"))?;
            // A lone c or p is money only right before the quantity, and in a price: "Block C (kWh)" is none.
            let is_initial = is_one_of(before, "c p") && (is_per || names_price);
            let is_priced = symbol == "MWh" && names_price && !is_one_of(before, "g kg t");
            if !(is_initial || is_money(before) || is_priced) {
                return None;
            }
            let in_hundredths =
                is_initial || mentions(&words, HUNDREDTHS) || mentions(&words, "p") || text.contains("c€");
            let currency = match words.iter().find(|word| is_one_of(word, CURRENCIES)).map(String::as_str) {
                Some("dollar") => "$".to_owned(),
                Some("euro" | "euros") => "EUR".to_owned(),
                Some("kr") => "kr".to_owned(),
                Some("zł") => "PLN".to_owned(),
                Some("kc") => "CZK".to_owned(),
                Some(code) => code.to_uppercase(),
                None if mentions(&words, "p pence gbx") => "GBP".to_owned(),
                None if mentions(&words, "ore øre oere") => "kr".to_owned(),
                None if mentions(&words, "rp rappen") => "CHF".to_owned(),
                None if mentions(&words, "eurct eurocent eurocents ceur snt") => "EUR".to_owned(),
                None => String::new(),
            };
            let symbol = if currency.is_empty() { format!("per {symbol}") } else { format!("{currency}/{symbol}") };
            Some(Self { symbol, exponent: exponent - if in_hundredths { 2 } else { 0 } })
        })
    }

    /// Moves the decimal point in the digits, so that 8.15 ct/kWh is exactly the 81.5 that a user would type.
    pub fn convert(&self, value: f64) -> f64 {
        if self.exponent == 0 { value } else { format!("{value}e{}", self.exponent).parse().unwrap_or(f64::NAN) }
    }
}

/// Whether the text names cents or the like. Without a quantity they cannot be converted.
pub fn names_hundredths(text: &str) -> bool {
    let words = words(text);
    mentions(&words, "ct cts cent cents eurocent pence øre") && !mentions(&words, "per")
}

/// The unit that ends a heading such as `heat_demand_kw`, `heat (GJ/h)` or `SpotPriceEUR`.
pub fn suffix(heading: &str) -> Option<String> {
    let written = heading.trim_end_matches(')').rsplit([' ', '(', '_']).next()?;
    // A single letter is as often a name, as in "Block W".
    if written == "%" || written.contains(['/', '°']) && Unit::parse(written).is_some() {
        return Some(written.to_owned());
    }
    let mut words = words(heading);
    words.pop_if(|word| is_one_of(word, "th el"));
    let last = words.last()?;
    let bare = ["th", "el"].into_iter().find_map(|carrier| last.strip_suffix(carrier)).unwrap_or(last);
    if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| symbol.eq_ignore_ascii_case(bare)) {
        return Some(symbol.to_owned());
    }
    Some(match last.as_str() {
        "w" if mentions(&words, "heat power demand load") => "W".to_owned(),
        "pct" | "percent" => "%".to_owned(),
        "degc" | "celsius" => "°C".to_owned(),
        "c" if mentions(&words, "temp temperature temperatur deg") => "°C".to_owned(),
        code if code.len() == 3 && code != "try" && is_one_of(code, CURRENCIES) => code.to_uppercase(),
        _ => return None,
    })
}

/// Whether a cell is such a unit and nothing else, as `GJ` and `MWth` are.
pub fn is_power_or_energy(text: &str) -> bool {
    !text.contains([' ', '_'])
        && Unit::parse(text).is_some_and(|unit| matches!(unit.measure, Measure::Power | Measure::Energy))
}

pub fn looks_like_unit(cell: &str) -> bool {
    let words = words(cell);
    let is_unit_word =
        |word: &String| [CURRENCIES, HUNDREDTHS, OTHER_UNITS, "per p"].iter().any(|set| is_one_of(word, set));
    let is_bracketed = cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
    is_bracketed || words.iter().all(is_unit_word)
}

/// Splits `Belgium [€/MWh] original` into the name and the unit. Brackets that hold no unit stay in the name.
pub fn split_heading(heading: &str) -> (&str, Option<&str>) {
    for (open, bracket) in heading.match_indices(['[', '(']).take(4) {
        let Some((inside, _)) = heading[open + 1..].split_once([']', ')']) else { break };
        let name = heading[..open].trim_end();
        if !name.is_empty() && (bracket == "[" || looks_like_unit(inside) || PriceUnit::find(inside).is_some()) {
            return (name, Some(inside.trim()));
        }
    }
    (heading, None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn price_units_are_found_however_they_are_written() {
        for (text, symbol, exponent) in [
            ("Day-ahead Price [EUR/MWh]", "EUR/MWh", 0),
            ("Preis (ct/kWh)", "per MWh", 1),
            ("SEK_per_kWh", "SEK/MWh", 3),
            ("Pris öre/kWh", "kr/MWh", 1),
            ("unit rate p/kWh", "GBP/MWh", 1),
            ("Price per kWh (cents)", "per MWh", 1),
            ("PRICE_EUR_KWH", "EUR/MWh", 3),
            ("NBP p/therm", "GBP/therm", -2),
            ("carbon €/t", "EUR/t", 0),
        ] {
            assert_eq!(PriceUnit::find(text), Some(PriceUnit { symbol: symbol.to_owned(), exponent }), "{text}");
        }
    }

    #[test]
    fn a_heading_can_end_in_its_unit() {
        for (heading, unit) in [
            ("heat_demand_kw", Some("kW")),
            ("heat_mw_th", Some("MW")),
            ("heat (MWth)", Some("MW")),
            ("heat_gj", Some("GJ")),
            ("heat (GJ/h)", Some("GJ/h")),
            ("heat_w", Some("W")),
            ("derating %", Some("%")),
            ("temperature_c", Some("°C")),
            ("SpotPriceEUR", Some("EUR")),
            ("Block W", None),
            ("Block C", None),
            ("Deutschland/Luxemburg", None),
            ("width", None),
        ] {
            assert_eq!(suffix(heading).as_deref(), unit, "{heading}");
        }
    }

    #[test]
    fn quantities_are_not_prices() {
        let look_alikes = ["building_c_kwh", "Block C (kWh)", "P (MWh)", "Night rate (kWh)"];
        let plain = ["heat_kwh", "Volume (MWh)", "CO2 g/kWh", "temperature_c", "Price", "heat per day kWh"];
        for text in plain.into_iter().chain(look_alikes) {
            assert_eq!(PriceUnit::find(text), None, "{text}");
        }
    }
}
