//! Every path of the first release still resolves, and the public types can cross threads.

use xpathc::form::Strings;
use xpathc_interpreter::tables::Tables;
use xpathc_tests::shared;

macro_rules! released {
    ($($($segment:ident)::+)*) => {
        $(#[allow(unused_imports)] use $($segment)::+ as _;)*
        const PATHS: &[&str] = &[$(stringify!($($segment)::+)),*];
    };
}

released! {
    xpathc::Answers
    xpathc::Backend
    xpathc::Count
    xpathc::Error
    xpathc::ErrorKind
    xpathc::Input
    xpathc::Options
    xpathc::Position
    xpathc::Query
    xpathc::QuerySet
    xpathc::Ready
    xpathc::Record
    xpathc::RouteSet
    xpathc::Router
    xpathc::Scalar
    xpathc::Stream
    xpathc::UnknownEncoding
    xpathc::Variable
    xpathc::form::Deserialized
    xpathc::form::Form
    xpathc::form::Records
    xpathc::form::Routes
    xpathc::form::Spans
    xpathc::form::Strings
    xpathc::form::Tagged
    xpathc::form::Values
    xpathc::form::Xml
    xpathc::query_set
    xpathc::xpath
    xpathc_compiler::Compiled
    xpathc_compiler::Language
    xpathc_compiler::Located
    xpathc_compiler::Query
    xpathc_compiler::Settings
    xpathc_compiler::Unit
    xpathc_compiler::Use
    xpathc_compiler::automaton::Automaton
    xpathc_compiler::automaton::BASE_GATES
    xpathc_compiler::automaton::GATES_PER_FORMULA
    xpathc_compiler::automaton::TooLarge
    xpathc_compiler::automaton::build
    xpathc_compiler::automaton::circuit::Circuit
    xpathc_compiler::automaton::circuit::Gate
    xpathc_compiler::automaton::circuit::Input
    xpathc_compiler::automaton::circuit::Place
    xpathc_compiler::automaton::circuit::Wire
    xpathc_compiler::automaton::describe
    xpathc_compiler::automaton::layout::Bit
    xpathc_compiler::automaton::layout::Class
    xpathc_compiler::automaton::layout::Key
    xpathc_compiler::automaton::layout::Layout
    xpathc_compiler::automaton::layout::Requirement
    xpathc_compiler::automaton::layout::Selector
    xpathc_compiler::automaton::layout::Subject
    xpathc_compiler::automaton::program::Action
    xpathc_compiler::automaton::program::Effects
    xpathc_compiler::automaton::program::FIRST_KEY
    xpathc_compiler::automaton::program::GroupPrograms
    xpathc_compiler::automaton::program::Programs
    xpathc_compiler::automaton::program::Signal
    xpathc_compiler::check::Scope
    xpathc_compiler::check::XML_NAMESPACE
    xpathc_compiler::check::check
    xpathc_compiler::check::hir::Axis
    xpathc_compiler::check::hir::Comparison
    xpathc_compiler::check::hir::Expr
    xpathc_compiler::check::hir::ExprKind
    xpathc_compiler::check::hir::Function
    xpathc_compiler::check::hir::NameTest
    xpathc_compiler::check::hir::NodeTest
    xpathc_compiler::check::hir::Number
    xpathc_compiler::check::hir::Operator
    xpathc_compiler::check::hir::Path
    xpathc_compiler::check::hir::Step
    xpathc_compiler::check::hir::StepKind
    xpathc_compiler::check::hir::Type
    xpathc_compiler::compile
    xpathc_compiler::diagnostic::Diagnostic
    xpathc_compiler::diagnostic::Level
    xpathc_compiler::diagnostic::Span
    xpathc_compiler::emit::FieldShape
    xpathc_compiler::emit::RecordField
    xpathc_compiler::emit::c::Interface
    xpathc_compiler::emit::c::why_heap
    xpathc_compiler::emit::expression
    xpathc_compiler::emit::item
    xpathc_compiler::emit::main
    xpathc_compiler::emit::record
    xpathc_compiler::emit::set
    xpathc_compiler::files::FileError
    xpathc_compiler::files::parse_query_file
    xpathc_compiler::files::source
    xpathc_compiler::forest::Fold
    xpathc_compiler::forest::Forest
    xpathc_compiler::forest::Goal
    xpathc_compiler::forest::Hold
    xpathc_compiler::forest::Listener
    xpathc_compiler::forest::Output
    xpathc_compiler::forest::Question
    xpathc_compiler::forest::Register
    xpathc_compiler::forest::Role
    xpathc_compiler::forest::Test
    xpathc_compiler::forest::formula::Atom
    xpathc_compiler::forest::formula::Direction
    xpathc_compiler::forest::formula::Formula
    xpathc_compiler::forest::formula::Formulas
    xpathc_compiler::forest::formula::Kind
    xpathc_compiler::forest::formula::Kinds
    xpathc_compiler::forest::formula::Shape
    xpathc_compiler::forest::notation::Notation
    xpathc_compiler::forest::notation::Report
    xpathc_compiler::forest::notation::rewrite_report
    xpathc_compiler::forest::notation::until::AtomNames
    xpathc_compiler::forest::notation::until::equation
    xpathc_compiler::forest::notation::until::print
    xpathc_compiler::forest::projection::Need
    xpathc_compiler::forest::projection::Projection
    xpathc_compiler::forest::reach::Reach
    xpathc_compiler::forest::separate::Limits
    xpathc_compiler::forest::separate::Separated
    xpathc_compiler::forest::separate::is_separated
    xpathc_compiler::forest::separate::separate
    xpathc_compiler::forest::separate::separate_within
    xpathc_compiler::forest::set::Join
    xpathc_compiler::forest::set::Reading
    xpathc_compiler::forest::set::Set
    xpathc_compiler::forest::set::SetTerm
    xpathc_compiler::forest::set::Stage
    xpathc_compiler::forest::term::Closing
    xpathc_compiler::forest::term::NamePart
    xpathc_compiler::forest::term::Opening
    xpathc_compiler::forest::term::Term
    xpathc_compiler::forest::timing::Timing
    xpathc_compiler::forest::translate::Translator
    xpathc_compiler::forest::translate::anywhere
    xpathc_compiler::forest::translate::translate
    xpathc_compiler::forest::variable::Variable
    xpathc_compiler::forest::variable::split_cases
    xpathc_compiler::plan::Plan
    xpathc_compiler::plan::memory::Class
    xpathc_compiler::plan::memory::Memory
    xpathc_compiler::plan::statement::Bits
    xpathc_compiler::plan::statement::Block
    xpathc_compiler::plan::statement::Check
    xpathc_compiler::plan::statement::Statement
    xpathc_compiler::plan::statement::WORD_BITS
    xpathc_compiler::rewrite::Rewritten
    xpathc_compiler::rewrite::RuleSet
    xpathc_compiler::rewrite::Source
    xpathc_compiler::rewrite::Step
    xpathc_compiler::rewrite::Strategy
    xpathc_compiler::rewrite::forward
    xpathc_compiler::rewrite::lgq::Program
    xpathc_compiler::rewrite::lgq::parse
    xpathc_compiler::rewrite::rare::AXES
    xpathc_compiler::rewrite::rare::RULES
    xpathc_compiler::rewrite::trs::RULES
    xpathc_compiler::syntax::DEFAULT_MAX_NESTING
    xpathc_compiler::syntax::ast::Axis
    xpathc_compiler::syntax::ast::Expr
    xpathc_compiler::syntax::ast::ExprKind
    xpathc_compiler::syntax::ast::Name
    xpathc_compiler::syntax::ast::NodeTest
    xpathc_compiler::syntax::ast::Operator
    xpathc_compiler::syntax::ast::Precedence
    xpathc_compiler::syntax::ast::Separator
    xpathc_compiler::syntax::ast::Step
    xpathc_compiler::syntax::ast::StepKind
    xpathc_compiler::syntax::parse
    xpathc_compiler::trace::Policed
    xpathc_compiler::trace::Walk
    xpathc_compiler::trace::policy::Policy
    xpathc_compiler::trace::program::Instruction
    xpathc_cli::main
    xpathc_cli::tables::Frame
    xpathc_cli::tables::Tables
    xpathc_cli::tables::Words
}

#[test]
fn no_released_path_is_left_out() {
    let Some(list) = shared::data("released/paths.txt") else {
        return;
    };
    let used = Vec::from_iter(
        PATHS
            .iter()
            .map(|path| path.replace(char::is_whitespace, "")),
    );
    let list = std::fs::read_to_string(list).unwrap();
    assert_eq!(used, Vec::from_iter(list.split_whitespace()));
}

fn is_send<T: Send>(_: &T) {}
fn is_shareable<T: Send + Sync>(_: &T) {}
fn can_be_shared<T: Send + Sync>() {}

#[test]
fn queries_are_shared_and_runs_are_sent() {
    xpathc::query_set!(mod set, routes(any = "/a"), queries(all = "//b"));
    let (streams, buffers) = (xpathc::xpath!("//a[b]"), xpathc::xpath!("//a[b = c]"));
    let scalar = xpathc::xpath!("count(//a[. = $v])", vars(v = 1));
    is_shareable(&(&streams, &buffers, &scalar, set::Set::new()));
    is_send(&(streams.stream(), buffers.stream(), buffers.counter()));
    is_send(&(buffers.strings("<a/>"), scalar.stream()));
    can_be_shared::<set::Router>();
    can_be_shared::<(xpathc::Error, xpathc::Options, xpathc::Variable)>();
    can_be_shared::<(xpathc_compiler::Compiled, xpathc_compiler::Located)>();
    can_be_shared::<(xpathc::Query<Tables>, Strings)>();
}
