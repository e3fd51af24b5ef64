//! Typed scalar expressions: the inside of value tests, folds and results.
//!
//! Every conversion is explicit, so whoever runs or emits a term never inspects a type.

use super::set::SetTerm;
use super::slot::SlotTerm;
use crate::typeck::computed::Computation;
use crate::typeck::functions::Body;
use crate::typeck::hir::{Comparison, Function, Number, Operator, Type};

/// A boolean, a number or a string.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A constant.
    Boolean(bool),
    /// A constant.
    Number(Number),
    /// A constant.
    String(String),
    /// A variable, by number, converted to this type.
    Variable(usize, Type),
    /// Whether a variable was bound to such a value.
    VariableIs(usize, super::variable::Case),
    /// A core function on scalars. `lang` takes the node's language before its own argument.
    Call(Function, Vec<Term>),
    /// Disjunction.
    Or(Vec<Term>),
    /// Conjunction.
    And(Vec<Term>),
    /// A comparison of two values of one type; only numbers are ordered.
    Compare(Comparison, Box<[Term; 2]>),
    /// Arithmetic.
    Arithmetic(Operator, Box<[Term; 2]>),
    /// Unary minus.
    Negate(Box<Term>),
    /// Something known when the node opens.
    Opening(Opening),
    /// Something known when the node closes.
    Closing(Closing),
    /// What a goal has added up to by the end of the document.
    Total(super::GoalId, Type),
    /// The context position, in a filter on a buffered tree.
    Position,
    /// The context size, in a filter on a buffered tree.
    Last,
    /// Something read from a buffered tree.
    Tree(Box<SetTerm>),
    /// Something read from the slots of a row.
    Slot(Box<SlotTerm>),
    /// A user's function, a scan or a program. Where a program takes nodes that are not in a tree, its
    /// operand is the term for the string value of the first, and stands for them all.
    Compute(std::sync::Arc<Computation>, Vec<Term>),
}

/// What is known when a node opens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Opening {
    /// A part of its name.
    Name(NamePart),
    /// The value of the attribute with this namespace and local name, or the empty string.
    Attribute(String, String),
    /// Whether it has that attribute.
    HasAttribute(String, String),
    /// Its string value, if it is an attribute or a namespace node.
    Value,
    /// A register of its parent, so far.
    ParentRegister(usize),
    /// The same of a register that may have no number, and is then NaN.
    ParentGreatest(usize),
}

/// What is known when a node closes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Closing {
    /// A register.
    Register(usize),
    /// A register that takes a first value, or else this number.
    First(usize, Box<Term>),
    /// The verdict of a matcher on its string value.
    Matcher(usize, Type),
    /// Whether no further text can change the verdict of that matcher, which is a boolean.
    Settled(usize),
}

/// What `name()`, `local-name()` and `namespace-uri()` return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NamePart {
    Qualified,
    Local,
    Namespace,
}

impl NamePart {
    pub(crate) fn of(function: Function) -> Option<Self> {
        match function {
            Function::Name => Some(Self::Qualified),
            Function::LocalName => Some(Self::Local),
            Function::NamespaceUri => Some(Self::Namespace),
            _ => None,
        }
    }
}

impl Term {
    /// The operand of a program that stands for no nodes.
    pub(crate) const NO_NODES: Self = Self::Boolean(false);

    pub(crate) fn number(value: f64) -> Self {
        Self::Number(Number::new(value))
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        if other == Self::number(0.0) {
            self
        } else {
            Self::Arithmetic(Operator::Add, Box::new([self, other]))
        }
    }

    /// Compares two scalars by XPath's rules for choosing their common type.
    pub(crate) fn compare(comparison: Comparison, left: Self, right: Self) -> Self {
        let either = |ty| left.ty() == ty || right.ty() == ty;
        let common = match comparison {
            Comparison::Equal | Comparison::NotEqual if either(Type::Boolean) => Type::Boolean,
            Comparison::Equal | Comparison::NotEqual if !either(Type::Number) => Type::String,
            _ => Type::Number,
        };
        Self::Compare(comparison, Box::new([left.to(common), right.to(common)]))
    }

    /// This term converted to `ty`.
    pub(crate) fn to(self, ty: Type) -> Self {
        let conversion = match ty {
            Type::Boolean => Function::Boolean,
            Type::Number => Function::Number,
            Type::String | Type::Nodes => Function::String,
        };
        match self {
            Self::Variable(variable, _) => Self::Variable(variable, ty),
            same if same.ty() == ty => same,
            other => Self::Call(conversion, vec![other]),
        }
    }

    /// The type of its value.
    pub fn ty(&self) -> Type {
        match self {
            Self::Boolean(_)
            | Self::VariableIs(..)
            | Self::Or(_)
            | Self::And(_)
            | Self::Compare(..)
            | Self::Closing(Closing::Settled(_))
            | Self::Opening(Opening::HasAttribute(..)) => Type::Boolean,
            Self::Variable(_, ty) | Self::Total(_, ty) | Self::Closing(Closing::Matcher(_, ty)) => {
                *ty
            }
            Self::Number(_)
            | Self::Arithmetic(..)
            | Self::Negate(_)
            | Self::Position
            | Self::Last
            | Self::Opening(Opening::ParentRegister(_) | Opening::ParentGreatest(_))
            | Self::Closing(_) => Type::Number,
            Self::String(_) | Self::Opening(_) => Type::String,
            Self::Call(function, _) => function.result(),
            Self::Compute(computation, _) => computation.ty(),
            Self::Tree(term) => term.ty(),
            Self::Slot(term) => term.ty(),
        }
    }

    /// Its direct operands, leaving out those inside a tree term.
    pub fn operands(&self) -> &[Term] {
        match self {
            Self::Call(_, all) | Self::Compute(_, all) | Self::Or(all) | Self::And(all) => all,
            Self::Compare(_, both) | Self::Arithmetic(_, both) => &both[..],
            Self::Negate(one) | Self::Closing(Closing::First(_, one)) => std::slice::from_ref(one),
            _ => &[],
        }
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Term] {
        match self {
            Self::Call(_, all) | Self::Compute(_, all) | Self::Or(all) | Self::And(all) => all,
            Self::Compare(_, both) | Self::Arithmetic(_, both) => &mut both[..],
            Self::Negate(one) | Self::Closing(Closing::First(_, one)) => std::slice::from_mut(one),
            _ => &mut [],
        }
    }

    /// Whether `wanted` holds of it or of any operand, at any depth.
    pub fn any(&self, wanted: fn(&Term) -> bool) -> bool {
        wanted(self) || self.operands().iter().any(|operand| operand.any(wanted))
    }

    /// Whether it has one value throughout a run.
    pub(crate) fn is_constant(&self) -> bool {
        !self.any(|term| {
            matches!(
                term,
                Self::Opening(_)
                    | Self::Closing(_)
                    | Self::Total(..)
                    | Self::Position
                    | Self::Last
                    | Self::Tree(_)
                    | Self::Slot(_)
            )
        })
    }

    /// Whether it reads the buffered tree.
    pub fn reads_tree(&self) -> bool {
        self.any(|term| matches!(term, Self::Tree(_)))
    }

    /// Whether it needs the node as that opens.
    pub fn reads_node(&self) -> bool {
        self.any(|term| matches!(term, Self::Opening(_) | Self::Tree(_)) && !term.is_of_parent())
    }

    /// Whether it is a register of the parent.
    pub(crate) fn is_of_parent(&self) -> bool {
        matches!(
            self,
            Self::Opening(Opening::ParentRegister(_) | Opening::ParentGreatest(_))
        )
    }

    /// Whether it has to wait for the end of the node.
    pub fn is_closing(&self) -> bool {
        self.any(|term| matches!(term, Self::Closing(_)))
    }

    /// Whether its outermost operation builds a new string, which takes a heap.
    pub(crate) fn allocates(&self) -> bool {
        match self {
            Self::Call(Function::String, operands) => operands[0].ty() == Type::Number,
            Self::Call(function, _) => matches!(function.row().body, Body::Allocating(_)),
            Self::Compute(computation, _) => computation.allocates(),
            Self::Closing(Closing::Matcher(_, ty)) => *ty == Type::String,
            _ => false,
        }
    }
}
