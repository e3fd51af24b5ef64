//! The compiler's enums as the runtime's. Neither crate depends on the other.

use xpathc_compiler::automaton::program::Signal;
use xpathc_compiler::formula::Kind;
use xpathc_compiler::formula::projection::Projection;
use xpathc_compiler::formula::set::Ask;
use xpathc_compiler::formula::slot::Among;
use xpathc_compiler::formula::term::NamePart;
use xpathc_compiler::formula::{Goal, Role};
use xpathc_compiler::policy::PolicyQuery;
use xpathc_compiler::policy::program::Instruction;
use xpathc_compiler::typeck::hir::{Axis, Comparison, NodeTest};
use xpathc_engine::v1 as rt;

macro_rules! same_variants {
    ($name:ident: $ty:ident $variants:tt) => {
        same_variants!($name: $ty => rt::$ty $variants);
    };
    ($name:ident: $from:ty => $to:ty { $($variant:ident)* }) => {
        /// The variant of the same name.
        #[inline]
        pub fn $name(value: $from) -> $to {
            match value { $(<$from>::$variant => <$to>::$variant,)* }
        }
    };
}

xpathc_compiler::mirrored_enums!(same_variants);
same_variants!(formula_kind: rt::Kind => Kind { Document Element Attribute Namespace Text Comment Instruction });

pub(super) fn signal(signal: Signal) -> rt::Signals {
    match signal {
        Signal::Elements => rt::Signals::ELEMENTS,
        Signal::Text => rt::Signals::TEXT,
        Signal::Misc => rt::Signals::MISC,
        Signal::Attributes => rt::Signals::ATTRIBUTES,
        Signal::Namespaces => rt::Signals::NAMESPACES,
        Signal::Value => rt::Signals::VALUE,
    }
}

pub(super) fn test(test: &NodeTest) -> rt::Test<'_> {
    match test {
        NodeTest::Name(name) => rt::Test::Name(name.namespace.as_deref(), name.local.as_deref()),
        NodeTest::Node => rt::Test::Node,
        NodeTest::Text => rt::Test::Text,
        NodeTest::Comment => rt::Test::Comment,
        NodeTest::Instruction(target) => rt::Test::Instruction(target.as_deref()),
    }
}

pub(super) fn role(goal: &Goal) -> rt::Role {
    match goal.role {
        Role::Answers => rt::Role::Answers(goal.query),
        Role::Count => rt::Role::Count,
        Role::Sum(_) => rt::Role::Sum,
        Role::Text => rt::Role::Text,
        Role::Name(part) => rt::Role::Name(name_part(part)),
        Role::Route => rt::Role::Route,
        Role::Dropped => rt::Role::Dropped,
    }
}

pub(super) fn project(from: &Projection, to: &mut rt::Projection) {
    from.elements
        .0
        .iter()
        .for_each(|(local, need)| to.element(local.as_deref(), need.text, need.answer));
    from.attributes
        .0
        .iter()
        .for_each(|(local, ())| to.attribute(local.as_deref()));
    from.loose_attributes.then(|| to.loose_attributes());
    from.text_nodes.then(|| to.text_nodes());
    from.misc.then(|| to.misc());
    from.namespaces.then(|| to.namespaces());
    from.ids.then(|| to.ids());
}

/// Calls `walk` with the program and the policy, in the form that emitted code has them in.
pub fn with_policy<T>(
    PolicyQuery { program, policy }: &PolicyQuery,
    walk: impl FnOnce(&[rt::Instruction<'_>], rt::Policy<'_>) -> T,
) -> T {
    let program = program.iter().map(|instruction| match instruction {
        Instruction::Go(along, wanted) => rt::Instruction::Go(axis(*along), test(wanted)),
        Instruction::Root => rt::Instruction::Root,
        Instruction::Check(wanted) => rt::Instruction::Check(test(wanted)),
        Instruction::OnAttribute => rt::Instruction::OnAttribute,
        Instruction::Fork(to) => rt::Instruction::Fork(*to),
        Instruction::Jump(to) => rt::Instruction::Jump(*to),
        Instruction::Filter(to) => rt::Instruction::Filter(*to),
        Instruction::End => rt::Instruction::End,
    });
    let names: Vec<(&str, &str)> = policy
        .names
        .iter()
        .map(|(namespace, local)| (&**namespace, &**local))
        .collect();
    walk(
        &program.collect::<Vec<_>>(),
        rt::Policy {
            names: &names,
            next: &policy.next,
            accepts: &policy.accepts,
        },
    )
}
