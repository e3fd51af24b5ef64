//! `xpathc rewrite`

use clap::Args;
use xpathc_compiler::compile;
use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::report::{Notation, RuleSet, rewrite_report};
use xpathc_compiler::rewrite::Source;

use crate::exit::{Outcome, Stop, print, say};
use crate::flags::QueryFlags;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc rewrite '//price/preceding::name'
  xpathc rewrite '//price/preceding::name' --steps --rules ruleset1
  xpathc rewrite '//zip/ancestor::item' --to until")]
pub struct Arguments {
    /// The query
    query: Option<String>,
    /// Show each rule by its number, with the term after it
    #[arg(long)]
    steps: bool,
    /// Apply one set of rules: ruleset1, ruleset2, trs1, trs2 or trs3
    #[arg(long, value_name = "NAME")]
    rules: Option<RuleSet>,
    /// The notation: xpath, lgq, until, logic or ltl
    #[arg(long, value_name = "NOTATION", default_value = "xpath")]
    to: Notation,
    #[command(flatten)]
    flags: QueryFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let unit = arguments.flags.checked_unit(arguments.query.as_deref())?;
    if unit.settings.policy.is_some() {
        return Err(Stop::usage(
            "a query under a policy is never rewritten, since that would change its traces",
        ));
    }
    let follows_compiler = arguments.steps && arguments.rules.is_none();
    let compiled = follows_compiler.then(|| compile(&unit).ok()).flatten();
    let mut text = String::new();
    for (index, query) in unit.queries.iter().enumerate() {
        let report = unit.settings.parse(&query.text).and_then(|source| {
            if let Source::Lgq(program) = &source {
                program
                    .warnings
                    .iter()
                    .for_each(|warning| say(warning.render(&query.text, Level::Warning)));
            }
            rewrite_report(
                &source,
                unit.settings.rewrite,
                arguments.rules,
                arguments.to,
                arguments.steps,
            )
        });
        let report = report.map_err(|error| unit.locate(index, error))?;
        let tag = query
            .name
            .as_ref()
            .map(|name| format!("{name}\t"))
            .unwrap_or_default();
        report
            .notes
            .iter()
            .for_each(|note| say(format!("{tag}{note}")));
        text.extend([&tag, &report.text, "\n"]);
        // The compiler keeps a rewrite only if it pays, and these steps must not suggest otherwise.
        let mut shown = report
            .text
            .rsplit_once('\n')
            .unwrap_or_default()
            .0
            .lines()
            .filter_map(|line| line.split(' ').next());
        let is_numbered = |rule: &str| {
            rule.trim_start_matches(['A', 'B', 'G'])
                .starts_with(char::is_numeric)
        };
        if let Some(compiled) = &compiled
            && let kept = &compiled.choices[index].rules
            && let Some(rule) =
                shown.find(|&rule| is_numbered(rule) && !kept.iter().any(|one| one == rule))
        {
            say(format!(
                "{tag}the machine is built without rule {rule}; `xpathc explain` says why"
            ));
        }
    }
    print(text)
}
