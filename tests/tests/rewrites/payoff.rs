//! What the rewrites buy. With `--nocapture` this prints the table in `docs/rewrites.md`.

use xpathc_compiler::compile;
use xpathc_compiler::rewrite::Strategy;
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng};

#[test]
fn no_rewrite_is_kept_that_makes_the_machine_larger() {
    for fragment in [Fragment::Positive, Fragment::Navigational, Fragment::Sets] {
        let (mut kept, mut smaller, mut better_class, mut bits) = (0, 0, 0, [0, 0]);
        for seed in 0..random::scaled(1000) {
            let query = random::query(&mut Rng::new(seed), fragment);
            let mut unit = product::unit(&query, &product::settings(&random::scope()));
            let with = compile(&unit).unwrap();
            if with.rewrites.is_empty() {
                continue;
            }
            unit.settings.rewrite = Some(Strategy::Off);
            let [with, without] = [with.plan, compile(&unit).unwrap().plan].map(|plan| {
                let classes = [plan.memory.class, plan.memory_to_count.class];
                (classes, plan.layout.bits.len())
            });
            assert!(with <= without, "{query}");
            kept += 1;
            better_class += usize::from(with.0 < without.0);
            smaller += usize::from(with.1 < without.1);
            bits = [bits[0] + without.1, bits[1] + with.1];
        }
        let [without, with] = bits.map(|sum| sum as f64 / f64::from(kept));
        println!(
            "| {fragment:?} | {kept} | {better_class} | {smaller} | {without:.1} | {with:.1} |"
        );
        assert!(smaller as u64 > random::scaled(20));
    }
}
