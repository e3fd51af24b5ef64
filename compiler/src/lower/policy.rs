//! Queries under a policy. Their walks may go anywhere, so they run on the buffered document.

use super::Translator;
use crate::formula::projection::Need;
use crate::formula::reach::Reach;
use crate::formula::set::{SetTerm, Stage};
use crate::formula::term::Term;
use crate::formula::{Hold, Output, Role};
use crate::policy::PolicyQuery;
use crate::policy::program::Instruction;
use crate::typeck::hir::{Axis, Expr, NodeTest};

impl Translator {
    /// Adds a query or a route, of whose nodes only those in `policed` count.
    pub fn policed(&mut self, query: &Expr, policed: &PolicyQuery, is_route: bool) {
        let projection = &mut self.forest.projection;
        let (text, answer) = (false, !is_route);
        projection.cover(query, &vec![None], Need { text, answer });
        // The policy sees every node on the way, whether or not the query asks for it.
        projection.elements.or(None, Need::default());
        let passes_leaves = |instruction: &Instruction| {
            matches!(
                instruction,
                Instruction::Go(
                    Axis::FirstFollowingSibling | Axis::FirstPrecedingSibling,
                    NodeTest::Node
                )
            )
        };
        if policed.program.iter().any(passes_leaves) {
            (projection.text_nodes, projection.misc) = (true, true);
        }
        let root = self.root();
        self.forest.holds.push(Hold {
            at: root,
            reach: Reach::itself(),
            span: query.span,
            query: self.query,
        });
        let answers = vec![
            Stage::Root,
            Stage::Shared(
                self.cache(),
                vec![Stage::Policed(Box::new(policed.clone()))],
            ),
        ];

        let read = if is_route {
            SetTerm::Exists(answers)
        } else {
            SetTerm::Same(Vec::new(), answers)
        };
        let holds = self.test(Term::Tree(Box::new(read)), Some(Reach::default()), query);
        let output = if is_route {
            let at_root = self.forest.formulas.and([root, holds]);
            Output::Route(self.goal(at_root, Role::Route, None))
        } else {
            let goal = self.goal(holds, Role::Answers, Some(query.span));
            let forbidden = Stage::Forbidden(self.cache(), Box::new(policed.clone()));

            self.forest.omissions.push((goal, vec![forbidden]));
            Output::Nodes(goal)
        };
        self.add(output);
    }
}
