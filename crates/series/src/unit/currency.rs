use std::fmt;

const CODES: &str = "EUR GBP USD CHF DKK NOK SEK ISK PLN CZK HUF RON BGN RSD UAH TRY RUB AUD CAD NZD SGD HKD MXN BRL \
                     JPY CNY KRW INR ZAR";

/// Words and signs, each with its currency and its worth in it. A cent may be a euro's or a dollar's.
const NAMES: [(&str, &str, f64); 12] = [
    ("euro euros", "EUR", 1.0),
    ("eurct ceur eurocent eurocents snt", "EUR", 0.01),
    ("pound pounds", "GBP", 1.0),
    ("p pence gbx", "GBP", 0.01),
    ("dollar dollars", "$", 1.0),
    ("kr", "kr", 1.0),
    ("ore øre öre oere", "kr", 0.01),
    ("rp rappen", "CHF", 0.01),
    ("zł zl", "PLN", 1.0),
    ("kč kc", "CZK", 1.0),
    ("ft", "HUF", 1.0),
    ("c ct cts cent cents", "", 0.01),
];

/// An ISO 4217 code, or `kr` or `$`, which several currencies share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Currency(&'static str);

impl Currency {
    /// From a code, a sign or a name, in either case.
    pub fn parse(text: &str) -> Option<Self> {
        super::Unit::parse(text).filter(|unit| unit.measure == super::Measure::Money && unit.factor == 1.0)?.currency
    }

    pub fn code(self) -> &'static str {
        self.0
    }

    /// Whether the two can be the same currency.
    pub fn may_be(self, other: Self) -> bool {
        self.includes(other) || other.includes(self)
    }

    /// Of two that may be the same, the one that says more.
    #[must_use]
    pub fn narrowed_by(self, other: Self) -> Self {
        if self.includes(other) { other } else { self }
    }

    fn includes(self, other: Self) -> bool {
        match self.0 {
            "kr" => matches!(other.0, "kr" | "DKK" | "NOK" | "SEK" | "ISK"),
            "$" => matches!(other.0, "$" | "USD" | "AUD" | "CAD" | "NZD" | "SGD" | "HKD" | "MXN"),
            _ => self == other,
        }
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0)
    }
}

/// The currency that a lower-case word names, if it names one, and the word's worth in it.
pub(super) fn money(word: &str) -> Option<(Option<Currency>, f64)> {
    let coded = CODES.split_whitespace().find(|code| code.eq_ignore_ascii_case(word)).map(|code| (code, 1.0));
    let named = || NAMES.iter().find(|(names, ..)| names.split(' ').any(|name| name == word));
    let (code, worth) = coded.or_else(|| named().map(|&(_, code, worth)| (code, worth)))?;
    Some(((!code.is_empty()).then_some(Currency(code)), worth))
}
