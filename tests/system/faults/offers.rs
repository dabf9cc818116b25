use super::*;

#[test]
fn curves_rise_at_the_true_cost_wherever_the_expected_price_lies() {
    for case in ["06-bid-wrong-price", "06-bid-none-at-zero"] {
        let answer = among_cases(&format!("bid {case}.json")).json();
        let curves = answer["curves"].as_array().unwrap();
        assert!(!curves.is_empty());
        for curve in curves {
            assert_close(numbers(&curve["prices_per_mwh"])[0], 120.0, 1.0);
            assert_eq!(numbers(&curve["export_kw"]), [400.0]);
        }
    }
}

#[test]
fn a_unit_with_one_start_offers_one_block() {
    let answer = among_cases("bid 06-blocks-exclusive.json --max-blocks 10").json();
    assert_eq!(answer["blocks"].as_array().unwrap().len(), 1);
}

#[test]
fn bids_and_flexibility_carry_each_sites_warnings() {
    for command in ["bid", "flex"] {
        let answer = among_cases(&format!("{command} 16-stale-meter.json --series 16-stale-meter.csv")).json();
        let site = &answer["basis"]["site_warnings"][0];
        assert!(site["site_id"] == "mill" && has_warning(&site["warnings"], "STALE_SERIES"), "{answer}");
    }
}
