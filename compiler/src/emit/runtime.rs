//! The runtime's item for each value of the compiler's enums. Neither crate depends on the other.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::tokens::{integer, optional, parsed};
use crate::automaton::program::Signal;
use crate::formula::set::Ask;
use crate::formula::slot::Among;
use crate::formula::term::NamePart;
use crate::formula::{CacheId, Depth, GoalId, Kind, ScopeId, SlotId};
use crate::typeck::hir::{Axis, Comparison, NodeTest, Operator};

/// Hands `$user` each enum that the runtime mirrors, and a name for its conversion.
///
/// The interpreter converts by the same lists, so its build fails if the runtime lacks an item.
#[doc(hidden)]
#[macro_export]
macro_rules! mirrored_enums {
    ($user:ident) => {
        $user!(kind: Kind { Document Element Attribute Namespace Text Comment Instruction });
        $user!(name_part: NamePart { Qualified Local Namespace });
        $user!(comparison: Comparison { Equal NotEqual Less LessOrEqual Greater GreaterOrEqual });
        $user!(among: Among { Siblings Document });
        $user!(ask: Ask { First Extremes Difference Count Sum });
        $user!(axis: Axis {
            Ancestor AncestorOrSelf Attribute Child Descendant DescendantOrSelf Following
            FollowingSibling Namespace Parent Preceding PrecedingSibling Itself FirstChild
            FirstFollowingSibling FirstPrecedingSibling FollowingSiblingOrSelf PrecedingSiblingOrSelf
        });
    };
}

macro_rules! numbers {
    ($($id:ident)*) => {$(
        impl ToTokens for $id {
            fn to_tokens(&self, tokens: &mut TokenStream) {
                integer(self.0).to_tokens(tokens);
            }
        }
    )*};
}

numbers!(GoalId SlotId ScopeId CacheId Depth);

impl ToTokens for NodeTest {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let test = match self {
            Self::Name(name) => {
                let both = [&name.namespace, &name.local].map(|part| optional(part.as_ref()));
                quote!(Name(#(#both),*))
            }
            Self::Instruction(target) => {
                let target = optional(target.as_ref());
                quote!(Instruction(#target))
            }
            Self::Node => quote!(Node),
            Self::Text => quote!(Text),
            Self::Comment => quote!(Comment),
        };
        tokens.extend(quote!(rt::Test::#test));
    }
}

macro_rules! paths {
    ($_:ident: $ty:ident { $($variant:ident)* }) => {
        paths!($ty { $($variant => $ty::$variant),* });
    };
    ($ty:ident { $($variant:ident => $($item:ident)::+),* }) => {
        impl ToTokens for $ty {
            fn to_tokens(&self, tokens: &mut TokenStream) {
                tokens.extend(parsed(match self { $(Self::$variant => stringify!(rt::$($item)::+),)* }));
            }
        }
    };
}

mirrored_enums!(paths);
paths!(Operator { Add => add, Subtract => subtract, Multiply => multiply, Divide => divide, Modulo => modulo });
paths!(Signal {
    Elements => Signals::ELEMENTS, Text => Signals::TEXT, Misc => Signals::MISC,
    Attributes => Signals::ATTRIBUTES, Namespaces => Signals::NAMESPACES, Value => Signals::VALUE
});
