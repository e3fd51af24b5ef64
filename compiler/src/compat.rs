//! Paths of version 0.1.0 whose items now live elsewhere. Nothing in the workspace uses them.

#![allow(missing_docs)]

pub mod check {
    pub use crate::typeck::{Scope, XML_NAMESPACE, check, hir};
}

pub mod forest {
    pub use crate::formula::{
        Fold, Forest, Goal, Hold, Matcher as Listener, Output, Question, Register, Role, Test,
        projection, reach, set, term, timing, variable,
    };
    pub use crate::{lower as translate, separate};

    pub mod formula {
        pub use crate::formula::{Atom, Direction, Formula, Formulas, Kind, Kinds, Shape};
    }

    #[cfg(feature = "report")]
    pub mod notation {
        pub use crate::formula::print as until;
        pub use crate::report::{Notation, Report, RuleSet, rewrite_report};
    }
}

pub mod trace {
    pub use crate::policy::{self, PolicyQuery as Policed, Walk, program};
}

impl crate::formula::Kinds {
    #[doc(hidden)]
    pub const ASIDE: Self = Self::ATTRIBUTE_LIKE;
}
