//! The front end for XPath 3.1, which a build may be without.

use crate::diagnostic::{Diagnostic, Span};
use crate::rewrite::Source;
use crate::typeck::computed::Check;
use crate::typeck::hir::Expr;
use crate::{Query, Settings};

type Parsed = Result<(Expr, Vec<Check>), Diagnostic>;

impl Settings {
    /// Parses, checks and narrows a query. `first` is the first query of its unit, if it is not that.
    #[cfg(feature = "xpath3")]
    pub(super) fn parse_xpath3(&self, query: &Query, first: Option<&Source>) -> Parsed {
        use crate::Use;
        use crate::narrow::{Purpose, at_records, narrow};
        use crate::typeck::hir::{ExprKind, Type};
        use crate::typeck::xpath3::{check, program::Origin};

        let records = match first {
            Some(Source::XPath(records)) if query.used_as == Use::Field => Some(records),
            _ => None,
        };
        let purpose = match records {
            Some(records) if records.ty() != Type::Nodes => {
                let error = Diagnostic::new(
                    "a field needs a query that selects nodes in document order",
                    Span::new(0, query.text.len()),
                );
                return Err(
                    error.with_help("write the query as a path, with `|` in place of any `,`")
                );
            }
            Some(records) if records.kind == ExprKind::Union(Vec::new()) => Purpose::NestedField,
            Some(_) => Purpose::Field,
            None if query.used_as == Use::Route => Purpose::Route,
            None => Purpose::Query,
        };
        let written = crate::syntax::xpath3::parse(&query.text, self.max_nesting)?;
        let types = |name: &str| {
            self.variables
                .iter()
                .find(|variable| variable.name == name)?
                .ty
        };
        let checked = check(
            &written,
            self.scope(),
            &types,
            &self.functions,
            records.is_some(),
        )?;
        let origin = Origin {
            name: query.label().unwrap_or("query").into(),
            text: query.text.clone(),
        };
        let (expr, mut checks) = narrow(&checked, origin, purpose);
        if let (Some(records), Purpose::Field) = (records, purpose) {
            at_records(records, &mut checks);
        }
        Ok((expr, checks))
    }

    #[cfg(not(feature = "xpath3"))]
    pub(super) fn parse_xpath3(&self, query: &Query, _: Option<&Source>) -> Parsed {
        let error = Diagnostic::new(
            "this build has no XPath 3.1",
            Span::new(0, query.text.len()),
        );
        Err(error.with_help(r#"add `features = ["xpath3"]` to the dependency on xpathc"#))
    }
}
