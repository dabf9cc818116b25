//! Gas is sold in many units and on two heating values. Planning needs one price: per MWh, as the plant counts them.

/// The net heating value of natural gas in kWh/m³, unless a request gives its own.
pub const DEFAULT_NET_HEATING_VALUE: f64 = 10.0;
/// Natural gas's gross heating value over its net one.
const DEFAULT_GROSS_TO_NET: f64 = 1.108;

const KWH_PER_THERM: f64 = 29.307_107;
const KWH_PER_GJ: f64 = 1000.0 / 3.6;

/// Whether a fuel's energy includes the heat of condensing its exhaust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Net,
    Gross,
}

/// What one price buys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FuelQuantity {
    Mwh(Basis),
    Therm(Basis),
    Gj(Basis),
    CubicMetre,
}

/// A gas, by its two heating values in kWh/m³.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gas {
    pub net: f64,
    pub gross: f64,
}

impl Gas {
    /// Natural gas fills in whichever value is not given.
    pub fn new(net: Option<f64>, gross: Option<f64>) -> Self {
        let net = net.or(gross.map(|gross| gross / DEFAULT_GROSS_TO_NET)).unwrap_or(DEFAULT_NET_HEATING_VALUE);
        Self { net, gross: gross.unwrap_or(net * DEFAULT_GROSS_TO_NET) }
    }

    pub fn kwh_per_m3(&self, basis: Basis) -> f64 {
        match basis {
            Basis::Net => self.net,
            Basis::Gross => self.gross,
        }
    }

    /// How many of `quantity` make a MWh on the plant's basis, which is the factor between their prices.
    pub fn per_plant_mwh(&self, quantity: FuelQuantity, plant: Basis) -> f64 {
        let (kwh_each, basis) = match quantity {
            FuelQuantity::Mwh(basis) => (1000.0, basis),
            FuelQuantity::Therm(basis) => (KWH_PER_THERM, basis),
            FuelQuantity::Gj(basis) => (KWH_PER_GJ, basis),
            FuelQuantity::CubicMetre => (self.kwh_per_m3(plant), plant),
        };
        1000.0 / kwh_each * (self.kwh_per_m3(basis) / self.kwh_per_m3(plant))
    }
}

#[cfg(test)]
mod tests {
    use super::Basis::{Gross, Net};
    use super::*;

    #[test]
    fn prices_convert_to_the_plants_mwh() {
        let gas = Gas::new(None, None);
        assert_eq!(gas.per_plant_mwh(FuelQuantity::Mwh(Gross), Gross), 1.0);
        for (quantity, plant, factor) in [
            (FuelQuantity::Mwh(Gross), Net, 1.108),
            (FuelQuantity::Mwh(Net), Gross, 0.902_527),
            (FuelQuantity::Therm(Gross), Gross, 34.121_416),
            (FuelQuantity::Gj(Gross), Net, 3.9888),
            (FuelQuantity::CubicMetre, Net, 100.0),
            (FuelQuantity::CubicMetre, Gross, 90.252_708),
        ] {
            assert!((gas.per_plant_mwh(quantity, plant) - factor).abs() < 1e-5, "{quantity:?} on {plant:?}");
        }
    }

    #[test]
    fn one_heating_value_implies_the_other() {
        assert!((Gas::new(None, Some(11.08)).net - 10.0).abs() < 1e-12);
        assert_eq!(Gas::new(Some(9.0), Some(9.5)), Gas { net: 9.0, gross: 9.5 });
    }
}
