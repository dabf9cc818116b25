//! What a series' label says that it holds, such as `MW`, `kWh` or `p/therm`.

mod currency;
mod words;

use std::fmt;

pub use currency::Currency;

/// What kind of thing is measured. Each has a base unit, which [`Unit::factor`] leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// In kW.
    Power,
    /// In kWh within each value's own interval.
    Energy,
    /// As a fraction.
    Ratio,
    /// For each MWh.
    EnergyPrice,
    /// For each m³.
    VolumePrice,
    /// For each tonne.
    MassPrice,
    /// A price that does not say what it buys.
    Money,
    /// Never converted, since its scales differ by more than a factor.
    Temperature,
    /// Known to be none of the others, such as a flow or a wind speed.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unit {
    pub measure: Measure,
    /// Turns a value into the measure's base unit, and cents into the main currency.
    pub factor: f64,
    pub currency: Option<Currency>,
}

impl Unit {
    /// `None` for a label that is empty or not understood.
    pub fn parse(label: &str) -> Option<Self> {
        words::parse(label)
    }

    /// As [`Self::parse`], but for `import_fee_per_mwh` labelled `MWh`, which is a price by its name.
    pub fn of_series(id: &str, label: &str) -> Option<Self> {
        Self::parse(label).map(|unit| match unit.measure {
            Measure::Energy if words::names_price(id) => Self::new(Measure::EnergyPrice, 1000.0 / unit.factor),
            _ => unit,
        })
    }

    /// Whether the series holds prices, by its label or else by its name.
    pub fn is_price_series(id: &str, label: &str) -> bool {
        Self::of_series(id, label).map_or_else(|| words::names_price(id) || words::is_commodity(id), Self::is_price)
    }

    pub fn is_price(self) -> bool {
        matches!(self.measure, Measure::EnergyPrice | Measure::VolumePrice | Measure::MassPrice | Measure::Money)
    }

    /// What turns a value that lasts `hours` into `other`, where that takes no exchange rate and no heating value.
    pub fn factor_to(self, other: Self, hours: f64) -> Option<f64> {
        if self.currency.zip(other.currency).is_some_and(|(own, other)| !own.may_be(other)) {
            return None;
        }
        let factor = self.factor / other.factor;
        match (self.measure, other.measure) {
            (Measure::Temperature | Measure::Other, _) => None,
            (own, wanted) if own == wanted => Some(factor),
            (Measure::Power, Measure::Energy) => Some(factor * hours),
            (Measure::Energy, Measure::Power) => Some(factor / hours),
            // A bare currency is read as the price of a MWh or a tonne.
            (Measure::Money, Measure::EnergyPrice | Measure::MassPrice)
            | (Measure::EnergyPrice | Measure::MassPrice, Measure::Money) => Some(factor),
            _ => None,
        }
    }

    /// Whether two labels differ only in how they are written, as `°C` and `degC` do.
    pub fn are_spelt_alike(label: &str, other: &str) -> bool {
        words::spelling(label) == words::spelling(other)
    }

    const fn new(measure: Measure, factor: f64) -> Self {
        Self { measure, factor, currency: None }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Power => "a power",
            Self::Energy => "an energy",
            Self::Ratio => "a ratio",
            Self::EnergyPrice => "a price of energy",
            Self::VolumePrice => "a price by volume",
            Self::MassPrice => "a price by weight",
            Self::Money => "a price",
            Self::Temperature => "a temperature",
            Self::Other => "another quantity",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Measure::*;
    use super::*;

    #[test]
    fn labels_are_read_however_they_are_written() {
        for (labels, measure, factor, currency) in [
            ("kW|kw|kWth|kW_el|kWh/h|kW (avg)|kilowatts", Power, 1.0, None),
            ("MW|MWth|MW th|MAW|MWh/h|MJ/s|Power (MW)|Leistung in MW", Power, 1e3, None),
            ("W|Watt", Power, 1e-3, None),
            ("GW", Power, 1e6, None),
            ("kWh/15min|kWh per 15 min", Power, 4.0, None),
            ("GJ/h", Power, 277.777_778, None),
            ("kWh|kWh/step|kWh per interval|kWh_th", Energy, 1.0, None),
            ("MWh|MWhth", Energy, 1e3, None),
            ("GJ", Energy, 277.777_778, None),
            ("%|percent|per cent|pct", Ratio, 0.01, None),
            ("p.u.|pu|-|fraction", Ratio, 1.0, None),
            ("EUR/MWh|€/MWh|eur_per_mwh|Euro/MWh (HHV)|EUR/MWhth|EUR MWh", EnergyPrice, 1.0, Some("EUR")),
            ("DKK/kWh", EnergyPrice, 1e3, Some("DKK")),
            ("ct/kWh|c/kWh", EnergyPrice, 10.0, None),
            ("öre/kWh|øre/kWh", EnergyPrice, 10.0, Some("kr")),
            ("per MWh", EnergyPrice, 1.0, None),
            ("p/therm|p/th|GBp/therm|pence per therm", EnergyPrice, 0.341_214, Some("GBP")),
            ("GBP/therm|£/therm", EnergyPrice, 34.121_4, Some("GBP")),
            ("USD/MMBtu|US$/MMBtu", EnergyPrice, 3.412_14, Some("USD")),
            ("EUR/GJ", EnergyPrice, 3.6, Some("EUR")),
            ("EUR/m³|EUR/Nm3", VolumePrice, 1.0, Some("EUR")),
            ("EUR/1000m3", VolumePrice, 1e-3, Some("EUR")),
            ("EUR/t|€/tCO2|EUR/t CO₂e", MassPrice, 1.0, Some("EUR")),
            ("EUR/kg", MassPrice, 1e3, Some("EUR")),
            ("DKK", Money, 1.0, Some("DKK")),
            ("°C|degC|C|K|°F", Temperature, 1.0, None),
            ("m³/h|m3|W/m²|g/kWh|m/s|kVA|bar|t/h", Other, 1.0, None),
            ("EUR/MW", Other, 1.0, Some("EUR")),
        ] {
            for label in labels.split('|') {
                let unit = Unit::parse(label).unwrap_or_else(|| panic!("{label}"));
                assert_eq!((unit.measure, unit.currency.map(Currency::code)), (measure, currency), "{label}");
                assert!((unit.factor / factor - 1.0).abs() < 1e-5, "{label}: {unit:?}");
            }
        }
    }

    #[test]
    fn a_label_that_is_no_unit_is_not_guessed_at() {
        for label in ["", " ", "north wing", "1000", "kWh/0min"] {
            assert_eq!(Unit::parse(label).filter(|unit| unit.measure != Other), None, "{label}");
        }
    }

    #[test]
    fn only_what_is_exact_converts() {
        let factor = |from, to| Unit::parse(from).unwrap().factor_to(Unit::parse(to).unwrap(), 0.25);
        assert_eq!(factor("MW", "kW"), Some(1000.0));
        assert_eq!(factor("kWh", "kW"), Some(4.0));
        assert_eq!(factor("kW", "kWh"), Some(0.25));
        assert_eq!(factor("kr/kWh", "NOK/MWh"), Some(1000.0));
        for (from, to) in [("DKK/MWh", "EUR/MWh"), ("kr/MWh", "EUR"), ("EUR/m3", "EUR/MWh"), ("K", "°C"), ("MW", "%")]
        {
            assert_eq!(factor(from, to), None, "{from}");
        }
    }

    #[test]
    fn a_name_can_tell_that_a_quantity_is_what_a_price_buys() {
        assert_eq!(Unit::of_series("import_fee_per_kwh", "kWh"), Some(Unit::new(EnergyPrice, 1000.0)));
        assert_eq!(Unit::of_series("heat_kwh_per_step", "kWh"), Some(Unit::new(Energy, 1.0)));
    }
}
