//! A checked expression of XPath 3.1, and the programs that are cut from one.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use xpathc_xpath3::{Pattern, Table};

use super::functions::Function;
use super::types::SequenceType;
use crate::diagnostic::{Span, line_and_column};
use crate::typeck::computed::{Computation, UserFunction};
use crate::typeck::hir::{self, Axis, NodeTest, Number, Type};

/// The most characters of a query that an error quotes.
const MAX_QUOTED: usize = 60;

/// An expression. Each condition in it is exactly one boolean.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    /// What it is.
    pub kind: Kind,
    /// Its operands.
    pub operands: Vec<Expr>,
    pub(crate) ty: SequenceType,
    /// The text that it came from.
    pub span: Span,
}

/// The kinds of expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Boolean(bool),
    Integer(i64),
    Decimal(String),
    Double(Number),
    String(String),
    Pattern(Arc<Regex>),
    /// A variable of the query, and its type if that is known. In a program it is an input.
    Variable(String, Option<Type>),
    /// The document node. In a program it is an input.
    Root,
    /// An absolute node-set that is checked already. In a program it is an input.
    Given(Arc<hir::Expr>),
    /// Some node of the tree, which keeps what `parse-xml()` makes. In a program it is an input.
    Tree,
    Input(usize),
    /// The variable that is bound with this number.
    Local(usize),
    /// `.`
    Item,
    Position,
    Last,
    Step(Axis, NodeTest),
    Call(Function),
    User(usize, UserFunction),
    And,
    Or,
    If,
    /// The value of a variable, and the body that it is bound in.
    Let(usize),
    For(usize),
    /// `some`, or if false `every`.
    Quantified(usize, bool),
    /// `a ! b`
    Map,
    /// `a / b`
    Path,
    /// `a[b]`. If it is part of a step, positions count along the axis.
    Filter {
        in_step: bool,
        reverse: bool,
        /// Whether positions count among the nodes with one parent, as they did in the step that it was in.
        by_parent: bool,
    },
    /// Declares the cell with this number for its operand. With an input, all runs that share that input share
    /// the cell.
    Cell(usize, Option<usize>),
    /// Its operand, which is worked out once and then kept in this cell.
    Once(usize),
    /// Of the items of its first operand, at least those that are `sought` for a comparison of their key, which is
    /// the second, with the third. The index for that is kept in the cell.
    Candidates {
        cell: usize,
        sought: Sought,
    },
    /// The items of its first operand at the position that the second gives, from an index in the cell.
    Nth {
        cell: usize,
        by_parent: bool,
    },
    Closure {
        reflexive: bool,
    },
}

/// A constant pattern with its flags.
#[derive(Debug)]
pub struct Regex {
    pub pattern: String,
    pub flags: String,
    pub compiled: Pattern,
}

impl PartialEq for Regex {
    fn eq(&self, other: &Self) -> bool {
        (&self.pattern, &self.flags) == (&other.pattern, &other.flags)
    }
}

impl Eq for Regex {}

impl Hash for Regex {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.pattern.hash(state);
    }
}

/// The query that spans refer to.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// What errors call it.
    pub(crate) name: String,
    pub(crate) text: String,
}

impl Origin {
    fn quote(&self, span: Span) -> String {
        let written = self.text.get(span.start..span.end).unwrap_or_default();
        Vec::from_iter(written.split(char::is_control)).join(" ")
    }

    /// How a dynamic error refers to `span`.
    pub fn place(&self, span: Span) -> String {
        let quoted = self.quote(span);
        let end = quoted.char_indices().nth(MAX_QUOTED);
        let (quoted, cut) = end.map_or((&*quoted, ""), |(end, _)| (&quoted[..end], "..."));
        let (line, column) = line_and_column(self.text.get(..span.start).unwrap_or_default());
        format!("`{quoted}{cut}` at {}:{line}:{column}", self.name)
    }
}

/// An expression that has no context, and takes all that it needs of the document as inputs.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Program {
    /// The expression.
    pub body: Expr,
    /// What each operand of its computation is.
    pub inputs: Vec<Input>,
    /// The paths that it reads in the tree, beyond its inputs. The nodes of one may be in its result.
    pub footprint: Vec<hir::Expr>,
    /// The first part of it that takes quadratic time, if any does.
    pub(crate) slow: Option<Span>,
    /// The same value from tables, which need no tree. It is tried first.
    pub(crate) by_tables: Option<hir::Expr>,
    /// Its query.
    pub origin: Arc<Origin>,
}

/// What a program makes of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Boolean,
    Integer,
    Double,
    String,
    Variable,
    Nodes,
    /// A node-set that many runs share, and that is gathered only if the program reads it.
    Shared,
    /// Any node of the tree.
    Tree,
    /// A column of a [`Lookup`].
    Table,
    /// A node-set that is checked to have at most one node.
    Node,
    /// The total of a [`Feed`]: values, or nodes of which only the values are known.
    Folded {
        are_nodes: bool,
    },
}

/// What is wanted of a program's outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// Whether it is true.
    Holds,
    /// Whether it is an error.
    Fails,
    /// It is `sum()` of its one input, which the machine can work out itself.
    Sum,
    /// Its only item, which users get as this type.
    Scalar(Type),
    /// All its items.
    Items,
}

/// What a matcher without a heap finds out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scan {
    /// Whether the automaton accepts the text. The string is the pattern.
    Matches(Box<Table>, String),
    /// The text as an `xs:double`.
    Double,
    /// The sign of the text's distance from a constant, both read as dates or as dateTimes.
    Date {
        has_time: bool,
        instant: i128,
        written: String,
    },
}

/// Hands `$user` the variants of [`Fold`], which the runtime mirrors.
#[doc(hidden)]
#[macro_export]
macro_rules! xpath3_folds {
    ($user:ident) => {
        $user!(fold: Fold { All Two Distinct Count Sum Average Min Max });
    };
}

/// What is kept of the items of a [`Feed`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    All,
    /// The first two, which tell one item from too many.
    Two,
    Distinct,
    Count,
    Sum,
    Average,
    Min,
    Max,
}

/// A sequence that is worked out node by node, as the nodes of a path pass.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Feed {
    /// The program for the items of each node.
    pub each: hir::Expr,
    /// What is kept of them.
    pub fold: Fold,
    /// The part of the query that folds.
    pub place: String,
    /// The same items from tables, if it would otherwise hold the document. That is tried first.
    pub(crate) by_tables: Option<hir::Expr>,
}

/// A table of the nodes of a path, for looking them up by a key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lookup {
    /// The keys of a node, as a path from it.
    pub keys: hir::Expr,
    /// Its values likewise, and what is kept of those under one key. `None` if only the keys are read.
    pub values: Option<(hir::Expr, Fold)>,
}

impl Computation {
    /// Another way to its value, by look-ups in tables.
    pub(crate) fn by_tables(&self) -> Option<&hir::Expr> {
        match self {
            Self::Program(program, _) => program.by_tables.as_ref(),
            Self::Feed(feed) => feed.by_tables.as_ref(),
            _ => None,
        }
    }

    pub(crate) fn xpath3_type(&self) -> Type {
        match self {
            Self::Scan(Scan::Matches(..))
            | Self::IsInvalid
            | Self::Program(_, Reading::Holds | Reading::Fails) => Type::Boolean,
            Self::Scan(_) | Self::Program(_, Reading::Sum) => Type::Number,
            Self::Program(_, Reading::Scalar(ty)) => *ty,
            _ => Type::String,
        }
    }

    /// The types that its items may have, if it gives a sequence.
    pub fn item_types(&self) -> Vec<xpathc_xpath3::Type> {
        match self {
            Self::Program(program, Reading::Items) => program.body.ty.items.atoms().collect(),
            Self::Feed(Feed { each, .. }) if let hir::ExprKind::Compute(each, _) = &each.kind => {
                each.item_types()
            }
            _ => Vec::new(),
        }
    }

    /// A program is shown as it was written, in braces, with its inputs after it.
    pub(crate) fn print_xpath3(
        &self,
        f: &mut fmt::Formatter<'_>,
        operands: &[hir::Expr],
    ) -> fmt::Result {
        let all = Vec::from_iter(operands.iter().map(ToString::to_string)).join(", ");
        match self {
            Self::Scan(Scan::Matches(_, pattern)) => {
                write!(f, "matches({all}, '{}')", pattern.replace('\'', "''"))
            }
            Self::Scan(Scan::Double) => write!(f, "xs:double({all})"),
            Self::Scan(Scan::Date { written, .. }) => {
                write!(f, "compare-dates({all}, '{written}')")
            }
            Self::Program(_, Reading::Sum) => write!(f, "sum({all})"),
            Self::Program(program, reading) => {
                let mark = if *reading == Reading::Fails {
                    "fails "
                } else {
                    ""
                };
                write!(
                    f,
                    "{mark}{{{}}}({all})",
                    program.origin.quote(program.body.span)
                )
            }
            Self::Feed(Feed {
                each,
                fold: Fold::All,
                ..
            }) => write!(f, "{all} ! {each}"),
            Self::Feed(Feed { each, fold, .. }) => {
                write!(f, "{}({all} ! {each})", format!("{fold:?}").to_lowercase())
            }
            Self::Table(table) => write!(f, "table({all}, {})", table.keys),
            _ => write!(f, "fails {all}"),
        }
    }
}

/// Which items of an index a comparison needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sought {
    /// All with a key that equals the probe.
    Equal,
    /// Any one of those.
    AnyEqual,
    /// Those with the extreme keys.
    Extremes,
}
