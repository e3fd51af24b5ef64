//! Seeded generators of documents and queries, over few names so that the queries hit.

mod documents;
mod early;
mod fields;
mod formulas;
mod graphs;
mod paths;
mod values;
pub mod xpath3;

use xpathc_compiler::typeck::Scope;

use crate::reference::{Value, Variables};

pub use documents::{document, document_of, dump, small_documents};
pub use fields::{field, header_filter, record_query};
pub use formulas::{formula, formula_of_orders};
pub use graphs::graph;
pub use paths::{Fragment, query};

/// The namespace that random queries call `p`.
pub const NAMESPACE: &str = "urn:p";

/// The variables that random queries use: `$n` is 2, `$s` is `x`, and `$t` is true.
pub fn variables() -> Variables {
    Variables::from([
        ("n".into(), Value::Number(2.0)),
        ("s".into(), Value::String("x".into())),
        ("t".into(), Value::Boolean(true)),
    ])
}

/// A query that selects nodes, and some queries to drop from them. None selects namespace nodes.
pub fn dropping(rng: &mut Rng) -> (String, Vec<String>) {
    let mut nodes = |usual: &[&str]| loop {
        let fragment = rng.pick(&[Fragment::Forward, Fragment::Navigational, Fragment::Values]);
        let text = if rng.chance(50) {
            rng.pick(usual).into()
        } else {
            query(rng, fragment)
        };
        let is_nodes = crate::reference::compile(&text, &scope()).ty()
            == xpathc_compiler::typeck::hir::Type::Nodes;
        if is_nodes && !text.contains("namespace::") {
            return text;
        }
    };
    let drops = [
        "//b",
        "//@x",
        "//c[b]",
        "//text()",
        "//comment()",
        "/*/*[1]",
        "//*[@y]/@*",
        "//b[following-sibling::c]",
        "//a[.//c]/b",
        "//node()[last()]",
        "//*[. = '1']",
        "//c[following::b]/@*",
        "//b[following::c]",
        "/*/*[not(*)]",
    ];
    let (answers, first, second) = (
        nodes(&["/", "/*", "//a", "/*/*", "//*"]),
        nodes(&drops),
        nodes(&drops),
    );
    (answers, [first, second][..1 + rng.below(2)].to_vec())
}

/// The scope of random queries.
pub fn scope() -> Scope {
    let typed = |(name, value): (String, Value)| (name, value.ty());
    Scope {
        namespaces: [("p".into(), NAMESPACE.into())].into(),
        variables: variables().into_iter().map(typed).collect(),
        ..Scope::default()
    }
}

/// SplitMix64, so that a seed means the same case on every platform and in every release.
#[derive(Clone, Debug)]
pub struct Rng(u64);

impl Rng {
    /// A generator that starts from `seed`.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A number in `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    /// True `percent` times in a hundred.
    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    /// One of `choices`.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Whether `XPATHC_SCALE` asks for the heavy runs, as it does in CI.
pub fn is_thorough() -> bool {
    std::env::var_os("XPATHC_SCALE").is_some()
}

/// How many random cases to run: `count` times `XPATHC_SCALE`, or without that a tenth of `count`.
pub fn scaled(count: u64) -> u64 {
    let times = |scale: String| count * scale.parse::<u64>().unwrap();
    std::env::var("XPATHC_SCALE").map_or(count / 10, times)
}
