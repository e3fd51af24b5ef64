//! Pairs the queries of a unit with its policy.

use crate::diagnostic::Diagnostic;
use crate::policy::Policy;
use crate::policy::{PolicyQuery, Walk, refusal};
use crate::rewrite::Source;
use crate::typeck::hir::Step;
use crate::{Located, Query, Settings, Unit, Use};

#[doc(hidden)]
impl Settings {
    /// The automaton of the policy. Without one, it accepts every trace.
    pub fn compile_policy(&self) -> Result<Policy, Located> {
        let text = self.policy.as_deref().unwrap_or("true");
        Policy::new(text, &self.scope(), self.max_nesting).map_err(|error| self.in_policy(error))
    }

    /// A warning for each name in the policy that Hartel's formulas have for a move.
    pub fn policy_warnings(&self) -> Vec<Located> {
        let (Some(text), Some(Ok(policy))) = (
            &self.policy,
            self.policy.as_ref().map(|_| self.compile_policy()),
        ) else {
            return Vec::new();
        };
        let warning = |Step { span, .. }: &Step| {
            let name = text
                .get(span.start..span.end)
                .filter(|name| ["Up", "Down", "Left", "Right"].contains(name))?;
            let help = format!(
                "`move({})` is true at a node that the move reaches, and `'{name}'` is the element",
                name.to_lowercase()
            );
            let warning =
                Diagnostic::new(format!("`{name}` is read as the name of an element"), *span);
            Some(self.in_policy(warning.with_help(help)))
        };
        policy.steps.iter().filter_map(warning).collect()
    }

    /// Ties `error` to the policy, which stands in the place of the first query.
    pub fn in_policy(&self, error: Diagnostic) -> Located {
        Located {
            index: 0,
            query: Query::new(Use::Query, None, self.policy.clone().unwrap_or_default()).into(),
            diagnostic: Diagnostic {
                message: format!("in the policy: {}", error.message),
                ..error
            },
        }
    }
}

#[doc(hidden)]
impl Unit {
    /// The walk of each query, as it is written.
    pub fn walks(&self) -> Result<Vec<Walk>, Located> {
        let walk = |(index, (query, source)): (usize, (&Query, Source))| {
            let whole = query.whole();
            let walk = match source {
                _ if query.used_as == Use::Field => {
                    let error = Diagnostic::new(
                        "a field would read nodes that the policy does not see",
                        whole,
                    );
                    Err(error.with_help("select those nodes with a query of their own"))
                }
                _ if self.settings.language == crate::Language::Logic => {
                    Err(refusal("logic", whole))
                }
                Source::XPath(expr) => Walk::new(&expr),
                Source::Lgq(_) => Err(refusal("LGQ", whole)),
            };
            walk.map_err(|error| self.locate(index, error))
        };
        self.queries
            .iter()
            .zip(self.sources()?)
            .enumerate()
            .map(walk)
            .collect()
    }

    /// Each query under the policy.
    pub fn policed(&self) -> Result<Vec<PolicyQuery>, Located> {
        let (walks, policy) = (self.walks()?, self.settings.compile_policy()?);
        Ok(walks
            .iter()
            .map(|walk| PolicyQuery {
                program: walk.program(),
                policy: policy.clone(),
            })
            .collect())
    }
}
