//! The rewrites keep a query's meaning, do what the papers say, and stay within their budgets.

mod examples;
mod limits;
mod logic;
mod papers;
mod payoff;
mod random_queries;
mod rules;
mod separation;
mod thesis;

use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::rewrite::{Source, lgq};
use xpathc_compiler::syntax::DEFAULT_MAX_NESTING;
use xpathc_compiler::typeck::hir::Expr;
use xpathc_tests::random;
use xpathc_tests::reference::{self, Document};

fn compile(query: &str) -> Expr {
    reference::compile(query, &random::scope())
}

fn xpath(query: &str) -> Source {
    Source::XPath(compile(query))
}

fn program(text: &str) -> Source {
    let parsed = lgq::parse(text, &random::scope(), DEFAULT_MAX_NESTING);
    Source::Lgq(parsed.unwrap_or_else(|error| panic!("{}", error.render(text, Level::Error))))
}

fn answer(document: &Document, query: &Expr) -> Vec<String> {
    reference::evaluate_at(document, query, Document::ROOT, &random::variables()).lines(document)
}

fn small_documents(nodes: usize) -> Vec<(String, Document)> {
    let parsed = |xml: String| (xml.clone(), Document::parse(&xml));
    random::small_documents(nodes)
        .into_iter()
        .map(parsed)
        .collect()
}

fn looks_back(query: &str) -> bool {
    ["parent::", "ancestor", "preceding", ".."]
        .iter()
        .any(|axis| query.contains(axis))
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..random::scaled(count)
}
