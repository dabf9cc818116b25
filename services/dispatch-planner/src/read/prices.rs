use cogen_plant::PricePerMwh;
use cogen_proto::check::{Field, quoted};
use cogen_proto::dispatch::{self as proto, FuelUnit};
use cogen_proto::types;
use cogen_series::Timeline;
use cogen_series::unit::Currency;
use cogen_site::{NetworkId, Owner, Problem, Profile, ProfileField, ProfileKey};

use super::fuel_basis::{self, Fuel};
use super::profile::Place;
use super::{Quantity, Reader, RequestCurrency};

/// A request's prices, with fuel converted to the plant's MWh.
pub struct Tariff {
    pub market_price: Profile<PricePerMwh>,
    pub fuel: Fuel,
    contracts: Contracts,
    /// The request's `price_unit`, which holds for a site's own fuel price too.
    fuel_unit: FuelUnit,
    /// Where the prices lie in the request.
    pub(super) path: String,
}

/// The prices that a site may have its own of. Each is `None` where it is not given.
#[derive(Clone, Default)]
pub(super) struct Contracts {
    pub fuel: Option<Profile<PricePerMwh>>,
    pub heat: Option<Profile<PricePerMwh>>,
    pub carbon: Option<Profile<f64>>,
}

const FUEL: ProfileKey = ProfileKey { owner: Owner::Network(NetworkId::FUEL), field: ProfileField::PurchasePrice };
const HEAT: ProfileKey = ProfileKey { owner: Owner::Network(NetworkId::HEAT), field: ProfileField::Price };
const CARBON: ProfileKey = ProfileKey { owner: Owner::Site, field: ProfileField::CarbonPrice };

impl Reader<'_> {
    pub fn prices(&mut self, field: Field<'_>, prices: Option<&proto::Prices>) -> Option<Tariff> {
        let prices = self.bad.required(field, prices)?;
        self.currency(field.dot("currency"), &prices.currency);
        let basis = prices.fuel_basis.unwrap_or_default();
        let (fuel, fuel_unit) = (fuel_basis::read(&mut self.bad, field.dot("fuel_basis"), &basis), basis.price_unit());
        let (place, market) = (Place { field, owner: Owner::Site }, ("electricity", ProfileField::MarketPrice));
        let market_price = self.required_keyed(place, market, &prices.electricity, Quantity::PRICE);
        let given = [&prices.fuel, &prices.heat, &prices.carbon];
        let contracts = self.contracts(field, given, Quantity::fuel_price(fuel_unit, &fuel));
        Some(Tariff { market_price, fuel, contracts, fuel_unit, path: field.to_string() })
    }

    /// A site's own prices, laid over the request's.
    pub(super) fn site_prices(
        &mut self,
        field: Field<'_>,
        own: Option<&proto::SitePrices>,
        tariff: Option<&Tariff>,
    ) -> Contracts {
        let shared = tariff.map(|tariff| tariff.contracts.clone()).unwrap_or_default();
        let Some(own) = own else { return shared };
        let given = [&own.fuel, &own.heat, &own.carbon];
        // A price of the request's that the site replaces feeds nothing.
        for (key, _) in [FUEL, HEAT, CARBON].into_iter().zip(given).filter(|(_, given)| given.is_some()) {
            self.deferred.iter_mut().for_each(|uses| uses.retain(|used| used.key != Some(key)));
        }
        let fuel_price = tariff.map_or(Quantity::PRICE, |tariff| Quantity::fuel_price(tariff.fuel_unit, &tariff.fuel));
        let Contracts { fuel, heat, carbon } = self.contracts(field, given, fuel_price);
        Contracts { fuel: fuel.or(shared.fuel), heat: heat.or(shared.heat), carbon: carbon.or(shared.carbon) }
    }

    fn contracts(&mut self, field: Field<'_>, given: [&Option<types::Profile>; 3], fuel_price: Quantity) -> Contracts {
        let ([fuel, heat, carbon], place) = (given, |key: ProfileKey| Place { field, owner: key.owner });
        Contracts {
            fuel: self.keyed(place(FUEL), ("fuel", FUEL.field), fuel, fuel_price),
            heat: self.keyed(place(HEAT), ("heat", HEAT.field), heat, Quantity::PRICE),
            carbon: self.keyed(place(CARBON), ("carbon", CARBON.field), carbon, Quantity::CARBON_PRICE),
        }
    }

    fn currency(&mut self, field: Field<'_>, code: &str) {
        match Currency::parse(self.bad.label(field, code)) {
            Some(currency) => self.notes.currency = Some(RequestCurrency { currency, set_by: field.to_string() }),
            None if code.is_empty() => {}
            None => self.bad.add(field, format_args!("must be a currency's code, such as EUR, got {}", quoted(code))),
        }
    }
}

impl Tariff {
    /// The prices that a fleet's sites share.
    pub fn used_over(&self, timeline: &Timeline) -> proto::PricesUsed {
        self.contracts.used(&self.market_price, &self.fuel, timeline.steps())
    }
}

impl Fuel {
    /// The prices of one site, its own among them.
    pub fn prices_used(&self, problem: &Problem<'_>) -> proto::PricesUsed {
        let contracts = Contracts {
            fuel: problem.site.network(NetworkId::FUEL).purchase.as_ref().map(|purchase| purchase.price.clone()),
            heat: Some(problem.site.network(NetworkId::HEAT).price.clone()),
            carbon: Some(problem.site.carbon_price.clone()),
        };
        contracts.used(problem.market_price, self, problem.steps())
    }
}

impl Contracts {
    fn used(&self, market_price: &Profile<PricePerMwh>, fuel: &Fuel, steps: usize) -> proto::PricesUsed {
        let column = |profile: &Profile<PricePerMwh>| profile.iter(steps).map(f64::from).collect();
        proto::PricesUsed {
            electricity: column(market_price),
            fuel: self.fuel.as_ref().map(column).unwrap_or_default(),
            heat: column(&self.heat.clone().unwrap_or_default()),
            carbon: self.carbon.clone().unwrap_or_default().iter(steps).collect(),
            fuel_basis: Some(fuel.basis),
            fuel_price_factor: fuel.price_factor,
        }
    }
}
