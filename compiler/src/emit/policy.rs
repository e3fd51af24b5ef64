//! A query under a policy, as the two tables that the runtime walks the tree with.

use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{integer, string};
use super::trees::{node_test, step};
use crate::policy::PolicyQuery;
use crate::policy::program::Instruction;

pub(super) fn tables(PolicyQuery { program, policy }: &PolicyQuery) -> TokenStream {
    let program = program.iter().map(instruction);
    let names = policy
        .names
        .iter()
        .map(|(namespace, local)| [string(namespace), string(local)])
        .map(|both| quote!((#(#both),*)));
    let (next, accepts) = (
        policy.next.iter().map(|&state| integer(state.into())),
        &policy.accepts,
    );
    quote! {
        &[#(rt::Instruction::#program),*],
        rt::Policy { names: &[#(#names),*], next: &[#(#next),*], accepts: &[#(#accepts),*] },
    }
}

fn instruction(instruction: &Instruction) -> TokenStream {
    let (name, operands) = match instruction {
        Instruction::Root => return quote!(Root),
        Instruction::OnAttribute => return quote!(OnAttribute),
        Instruction::End => return quote!(End),
        Instruction::Go(axis, test) => (quote!(Go), step(*axis, test)),
        Instruction::Check(test) => (quote!(Check), node_test(test)),
        Instruction::Fork(to) => (quote!(Fork), target(*to)),
        Instruction::Jump(to) => (quote!(Jump), target(*to)),
        Instruction::Filter(to) => (quote!(Filter), target(*to)),
    };
    quote!(#name(#operands))
}

fn target(index: usize) -> TokenStream {
    let index = integer(index);
    quote!(#index)
}
