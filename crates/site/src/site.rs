use crate::asset::AssetId;
use crate::budget::{Budget, Measure};
use crate::converter::Converter;
use crate::grid::Grid;
use crate::machine::Machine;
use crate::network::{Network, NetworkId};
use crate::profile::Profile;
use crate::profile_key::{Owner, ProfileField as Field, ProfileKey};
use crate::source::Source;
use crate::store::Store;
use crate::unit::Unit;
use crate::varying::Varying;

/// A plant behind one grid connection, with every price but the electricity market's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Site {
    pub id: String,
    /// The [built-in](NetworkId::BUILT_IN) three come first.
    pub networks: Vec<Network>,
    pub units: Vec<Unit>,
    pub converters: Vec<Converter>,
    pub sources: Vec<Source>,
    pub stores: Vec<Store>,
    pub grid: Grid,
    pub budgets: Vec<Budget>,
    /// Per tonne of CO₂.
    pub carbon_price: Profile<f64>,
}

impl Site {
    /// With no asset. Its heat takes whatever is left over, and its fuel cannot be bought yet.
    pub fn new(id: impl Into<String>) -> Self {
        let mut networks = Vec::from(NetworkId::BUILT_IN.map(Network::new));
        networks[NetworkId::HEAT.0].demand = None;
        Self {
            id: id.into(),
            networks,
            units: Vec::new(),
            converters: Vec::new(),
            sources: Vec::new(),
            stores: Vec::new(),
            grid: Grid::default(),
            budgets: Vec::new(),
            carbon_price: Profile::default(),
        }
    }

    #[inline]
    pub fn network(&self, id: NetworkId) -> &Network {
        &self.networks[id.0]
    }

    pub fn network_mut(&mut self, id: NetworkId) -> &mut Network {
        &mut self.networks[id.0]
    }

    pub fn add_network(&mut self, network: Network) -> NetworkId {
        self.networks.push(network);
        NetworkId(self.networks.len() - 1)
    }

    pub fn network_ids(&self) -> impl Iterator<Item = NetworkId> + use<> {
        (0..self.networks.len()).map(NetworkId)
    }

    /// Units, converters, sources and then stores.
    pub fn assets(&self) -> impl Iterator<Item = AssetId> + use<> {
        let machines =
            (0..self.units.len()).map(AssetId::Unit).chain((0..self.converters.len()).map(AssetId::Converter));
        machines.chain((0..self.sources.len()).map(AssetId::Source)).chain((0..self.stores.len()).map(AssetId::Store))
    }

    /// The id that the request gave an asset.
    pub fn name_of(&self, asset: AssetId) -> &str {
        match asset {
            AssetId::Unit(index) => &self.units[index].id,
            AssetId::Converter(index) => &self.converters[index].id,
            AssetId::Source(index) => &self.sources[index].id,
            AssetId::Store(index) => &self.stores[index].id,
        }
    }

    /// Units and then converters.
    pub fn machines(&self) -> impl Iterator<Item = Machine<'_>> {
        self.assets().map_while(|asset| self.machine(asset))
    }

    pub fn machine(&self, asset: AssetId) -> Option<Machine<'_>> {
        match asset {
            AssetId::Unit(index) => Some(Machine::Unit(index, &self.units[index])),
            AssetId::Converter(index) => Some(Machine::Converter(index, &self.converters[index])),
            AssetId::Source(_) | AssetId::Store(_) => None,
        }
    }

    /// Whether a budget can count this of the asset.
    pub fn has_measure(&self, asset: AssetId, measure: Measure) -> bool {
        match measure {
            Measure::RunningHours | Measure::Starts | Measure::AtOnce => {
                self.machine(asset).is_some_and(Machine::is_switched)
            }
            Measure::Input => self.machine(asset).is_some(),
            Measure::Output => !matches!(asset, AssetId::Store(_)),
        }
    }

    /// Shows each of the site's profiles to `visit`.
    pub fn for_each_profile(&mut self, mut visit: impl FnMut(ProfileKey, &mut dyn Varying)) {
        let mut show = |owner, field, profile: &mut dyn Varying| visit(ProfileKey { owner, field }, profile);
        show(Owner::Site, Field::CarbonPrice, &mut self.carbon_price);
        let grid = &mut self.grid;
        show(Owner::Site, Field::MaxExport, &mut grid.max_export);
        show(Owner::Site, Field::MaxImport, &mut grid.max_import);
        show(Owner::Site, Field::ImportFee, &mut grid.import_fee);
        grid.export_price.iter_mut().for_each(|price| show(Owner::Site, Field::ExportPrice, price));
        grid.import_price.iter_mut().for_each(|price| show(Owner::Site, Field::ImportPrice, price));
        for (index, network) in self.networks.iter_mut().enumerate() {
            let owner = Owner::Network(NetworkId(index));
            network.demand.iter_mut().for_each(|demand| show(owner, Field::Demand, demand));
            show(owner, Field::Price, &mut network.price);
            if let Some(purchase) = &mut network.purchase {
                show(owner, Field::PurchasePrice, &mut purchase.price);
                show(owner, Field::MaxPurchase, &mut purchase.max);
            }
        }
        for (index, unit) in self.units.iter_mut().enumerate() {
            let owner = Owner::Asset(AssetId::Unit(index));
            show(owner, Field::MinLoad, &mut unit.min_load);
            show(owner, Field::MaxLoad, &mut unit.max_load);
            show(owner, Field::Cost, &mut unit.cost);
        }
        for (index, converter) in self.converters.iter_mut().enumerate() {
            let owner = Owner::Asset(AssetId::Converter(index));
            show(owner, Field::MaxOutput, &mut converter.max_output);
            show(owner, Field::Efficiency, &mut converter.efficiency);
            show(owner, Field::Cost, &mut converter.cost);
        }
        for (index, source) in self.sources.iter_mut().enumerate() {
            let owner = Owner::Asset(AssetId::Source(index));
            show(owner, Field::MinOutput, &mut source.min_output);
            show(owner, Field::MaxOutput, &mut source.max_output);
            show(owner, Field::Cost, &mut source.cost);
        }
        for (index, store) in self.stores.iter_mut().enumerate() {
            show(Owner::Asset(AssetId::Store(index)), Field::MinLevel, &mut store.min_level);
        }
    }

    /// The site over a horizon that begins `steps` later. Its initial state and its budgets stay as they are.
    pub fn skip(&self, steps: usize) -> Self {
        let mut site = self.clone();
        site.for_each_profile(|_, profile| profile.advance(steps));
        site
    }
}
