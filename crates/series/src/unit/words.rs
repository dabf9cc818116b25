//! Reads a label as a quantity, or as one quantity for each of another.

use super::Measure::{Energy, EnergyPrice, MassPrice, Money, Other, Power, Ratio, Temperature, VolumePrice};
use super::{Unit, currency};

const KWH_PER_THERM: f64 = 29.307_107;
const KWH_PER_GJ: f64 = 1000.0 / 3.6;

/// Spellings, each with its size in kW, kWh, hours, tonnes or m³.
type Sizes = [(&'static str, f64)];
const POWERS: &Sizes =
    &[("w watt", 1e-3), ("kw kwt kilowatt", 1.0), ("mw maw megawatt", 1e3), ("gw gigawatt", 1e6), ("tw", 1e9)];
const ENERGIES: &Sizes = &[
    ("wh", 1e-3),
    ("kwh kwhr", 1.0),
    ("mwh mwhr", 1e3),
    ("gwh", 1e6),
    ("twh", 1e9),
    ("j", KWH_PER_GJ / 1e9),
    ("kj", KWH_PER_GJ / 1e6),
    ("mj", KWH_PER_GJ / 1e3),
    ("gj", KWH_PER_GJ),
    ("tj", KWH_PER_GJ * 1e3),
    ("btu", KWH_PER_THERM / 1e5),
    ("kbtu", KWH_PER_THERM / 100.0),
    ("therm thm th", KWH_PER_THERM),
    ("mmbtu dth", KWH_PER_THERM * 10.0),
    ("kcal", 1.163e-3),
    ("mcal", 1.163),
    ("gcal", 1163.0),
];
const TIMES: &Sizes = &[("s sec", 1.0 / 3600.0), ("min minute", 1.0 / 60.0), ("h hr hour", 1.0), ("d day", 24.0)];
const MASSES: &Sizes = &[("g", 1e-6), ("kg", 1e-3), ("t ton tonne tco2 tco2e", 1.0)];
const VOLUMES: &Sizes = &[("m3 nm3 sm3 smc", 1.0)];
const RATIOS: &Sizes = &[("percent pct prozent", 0.01), ("pu fraction ratio", 1.0)];

const TEMPERATURES: &str = "deg degc degf degree degrees celsius fahrenheit kelvin c f k";
const OTHERS: &str = "m km l litre liter bar mbar pa hpa kpa a ka v kv hz kva mva kvar mvar kvarh mph kmh";
const STEPS: &str = "step interval period slot";
/// As in `MWth` and `kWe`.
const CARRIERS: [&str; 4] = ["th", "el", "e", "t"];
const PRICES: &str = "price prices preis pris prix prijs tariff tarif fee cost spot";
const COMMODITIES: &str = "electricity fuel gas carbon day_ahead day-ahead imbalance rrp lmp";

/// The unit may be the whole label, or end it, as in `Power (MW)` and `Leistung in kW`.
pub(super) fn parse(label: &str) -> Option<Unit> {
    let bracketed = || label.rsplit_once(['(', '[']).map(|(_, inside)| inside.trim_end_matches([')', ']', ' ']));
    let ending =
        || bracketed().or_else(|| Some(label.rsplit_once(" in ")?.1)).filter(|text| text.len() > 1 || *text == "%");
    whole(label).or_else(|| whole(ending()?))
}

fn whole(label: &str) -> Option<Unit> {
    if matches!(label.trim(), "-" | "1") {
        return Some(Unit::new(Ratio, 1.0));
    }
    let words = words(label);
    match words.split(|word| word == "per").collect::<Vec<_>>()[..] {
        [[money, bought]] if size(ENERGIES, bought).is_some() && currency::money(money).is_some() => {
            price(&words[..1], &words[1..])
        }
        [alone] => plain(alone),
        [above, below] => price(above, below).or_else(|| rate(above, below)),
        [above, ..] => plain(above).map(|unit| Unit { measure: Other, factor: 1.0, ..unit }),
        [] => None,
    }
}

pub(super) fn spelling(label: &str) -> String {
    words(label).concat()
}

pub(super) fn names_price(id: &str) -> bool {
    let words = words(id);
    words.iter().any(|word| is_one_of(word, PRICES))
        || words.windows(2).any(|pair| pair[0] == "per" && size(ENERGIES, &pair[1]).is_some())
}

/// Whether a name is just that of something traded, as columns of prices are in the manual.
pub(super) fn is_commodity(id: &str) -> bool {
    is_one_of(&id.to_lowercase(), COMMODITIES)
}

fn words(label: &str) -> Vec<String> {
    // GBp is pence, and only its case says so.
    let mut text = label.replace("GBp", "pence").to_lowercase();
    for (sign, word) in [
        ("per cent", "percent"),
        ("p.u.", "pu"),
        ("us$", " usd "),
        ("/", " per "),
        ("€", " eur "),
        ("£", " gbp "),
        ("$", " dollar "),
        ("¢", " ct "),
        ("%", " percent "),
        ("°", " deg "),
        ("℃", " deg c "),
        ("³", "3"),
        ("₂", "2"),
    ] {
        text = text.replace(sign, word);
    }
    text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn is_one_of(word: &str, vocabulary: &str) -> bool {
    vocabulary.split(' ').any(|known| known == word)
}

fn size(sizes: &Sizes, word: &str) -> Option<f64> {
    let find = |word: &str| sizes.iter().find(|(spellings, _)| is_one_of(word, spellings)).map(|&(_, size)| size);
    let singular = || word.strip_suffix('s').filter(|stem| stem.len() > 2).and_then(find);
    let bare = |carrier| word.strip_suffix(carrier).filter(|stem| stem.len() > 1 && stem.contains('w')).and_then(find);
    find(word).or_else(singular).or_else(|| CARRIERS.into_iter().find_map(bare))
}

/// The first word decides, so that `MW th` and `kW (avg)` are powers.
fn plain(words: &[String]) -> Option<Unit> {
    let word = words.first()?;
    let sized = |sizes, measure| size(sizes, word).map(|factor| Unit::new(measure, factor));
    if let Some(unit) = sized(POWERS, Power).or_else(|| sized(ENERGIES, Energy)).or_else(|| sized(RATIOS, Ratio)) {
        Some(unit)
    } else if is_one_of(word, TEMPERATURES) {
        Some(Unit::new(Temperature, 1.0))
    } else if is_one_of(word, OTHERS) || size(MASSES, word).or(size(VOLUMES, word)).is_some() {
        Some(Unit::new(Other, 1.0))
    } else {
        // A lone p is as likely a power.
        money(words).filter(|_| word != "p")
    }
}

fn money(words: &[String]) -> Option<Unit> {
    words.iter().try_fold(Unit::new(Money, 1.0), |unit, word| {
        let (currency, worth) = currency::money(word)?;
        Some(Unit { factor: unit.factor.min(worth), currency: unit.currency.or(currency), ..unit })
    })
}

fn price(paid: &[String], bought: &[String]) -> Option<Unit> {
    let paid = money(paid)?;
    let per = |sizes, measure, base: f64| {
        counted(sizes, bought).map(|size| Unit { measure, factor: paid.factor * (base / size), ..paid })
    };
    let known = per(ENERGIES, EnergyPrice, 1000.0).or_else(|| per(VOLUMES, VolumePrice, 1.0));
    known.or_else(|| per(MASSES, MassPrice, 1.0)).or(paid.currency.map(|_| Unit {
        measure: Other,
        factor: 1.0,
        ..paid
    }))
}

fn rate(above: &[String], below: &[String]) -> Option<Unit> {
    let unit = plain(above)?;
    Some(match (unit.measure, counted(TIMES, below)) {
        (Energy, Some(hours)) => Unit::new(Power, unit.factor / hours),
        (Energy, None) if below.first().is_some_and(|word| is_one_of(word, STEPS)) => unit,
        _ => Unit::new(Other, 1.0),
    })
}

/// The size of `h`, `15min` or `1000 m3`.
fn counted(sizes: &Sizes, words: &[String]) -> Option<f64> {
    let first = words.first()?;
    let (digits, rest) = first.split_at(first.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(first.len()));
    let count = if digits.is_empty() { 1 } else { digits.parse::<u16>().ok().filter(|&count| count > 0)? };
    Some(f64::from(count) * size(sizes, if rest.is_empty() { words.get(1)? } else { rest })?)
}
