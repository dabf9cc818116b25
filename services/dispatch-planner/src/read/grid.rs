use cogen_plant::Kw;
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch as proto;
use cogen_site::ProfileField::{ExportPrice, ImportFee, ImportPrice, MaxExport, MaxImport};
use cogen_site::{Grid, Owner};

use super::profile::Place;
use super::{Quantity, Reader};

impl Reader<'_> {
    pub(super) fn grid(&mut self, field: Field<'_>, given: &proto::Grid) -> Grid {
        let (mut grid, place) = (Grid::default(), Place { field, owner: Owner::Site });
        let fee = self.keyed(place, ("import_fee_per_mwh", ImportFee), &given.import_fee_per_mwh, Quantity::FEE);
        grid.import_fee = fee.unwrap_or_default();
        let mut limit = |name, profile| self.keyed(place, name, profile, Quantity::POWER_LIMIT);
        grid.max_export = limit(("max_export_kw", MaxExport), &given.max_export_kw).unwrap_or(grid.max_export);
        grid.max_import = limit(("max_import_kw", MaxImport), &given.max_import_kw).unwrap_or(grid.max_import);
        let mut tariff = |name, profile| self.keyed(place, name, profile, Quantity::PRICE);
        grid.import_price = tariff(("import_price_per_mwh", ImportPrice), &given.import_price_per_mwh);
        grid.export_price = tariff(("export_price_per_mwh", ExportPrice), &given.export_price_per_mwh);
        if let Some(proto::PeakCharge { cost_per_kw, paid_kw }) = given.peak_charge {
            let (field, charge) = (field.dot("peak_charge"), &mut grid.peak_charge);
            charge.cost_per_kw = self.required_number(field.dot("cost_per_kw"), cost_per_kw, Allowed::FEE);
            charge.paid = self.bad.optional_number(field.dot("paid_kw"), paid_kw, Allowed::POWER).map_or(Kw::ZERO, Kw);
        }
        grid
    }
}
