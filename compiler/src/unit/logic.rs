//! The front end for first-order logic, which a build without XPath 3.1 is without too.

use crate::Settings;
use crate::diagnostic::{Diagnostic, Span};
use crate::typeck::hir::Expr;
#[cfg(feature = "xpath3")]
use {
    crate::logic::to_xpath::{Dialects, to_xpath},
    crate::logic::{Formula, parse, reading::Reader},
    crate::{Query, Use, rewrite},
};

#[cfg(feature = "xpath3")]
impl Settings {
    pub(crate) fn parse_formula(&self, text: &str) -> Result<(Formula, Reader), Diagnostic> {
        parse::parse(text, &self.scope(), &self.functions, self.max_nesting)
    }

    pub(super) fn parse_logic(&self, text: &str) -> Result<Expr, Diagnostic> {
        let whole = Span::new(0, text.len());
        let xpath3 = |text: &str| {
            let query = Query {
                name: None,
                text: text.into(),
                used_as: Use::Query,
            };
            let (expr, checks) = self.parse_xpath3(&query, None)?;
            let message = "a step that counts positions could fail here, where XPath 3.1 runs it";
            match checks.is_empty() {
                true => Ok(expr),
                false => Err(Diagnostic::new(message, whole)
                    .with_help("give each test of a value a filter of its own")),
            }
        };
        let dialects = Dialects {
            scope: &self.scope(),
            xpath: &|text| self.parse_xpath(text),
            xpath3: &xpath3,
        };
        let mut query = to_xpath(self.parse_formula(text)?, &dialects, whole)?;
        crate::formula::variable::split_cases(&mut query, &self.variables);
        Ok(rewrite::simplified(query))
    }
}

#[cfg(not(feature = "xpath3"))]
impl Settings {
    pub(super) fn parse_logic(&self, text: &str) -> Result<Expr, Diagnostic> {
        let error = Diagnostic::new("this build reads no logic", Span::new(0, text.len()));
        Err(error.with_help(r#"add `features = ["xpath3"]` to the dependency on xpathc"#))
    }
}
