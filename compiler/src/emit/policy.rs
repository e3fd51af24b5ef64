//! A query under a policy, as the two tables that the runtime walks the tree with.

use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{integer, string};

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
    let to = |name: TokenStream, index: usize| {
        let index = integer(index);
        quote!(#name(#index))
    };
    match instruction {
        Instruction::Root => quote!(Root),
        Instruction::OnAttribute => quote!(OnAttribute),
        Instruction::End => quote!(End),
        Instruction::Go(axis, test) => quote!(Go(#axis, #test)),
        Instruction::Check(test) => quote!(Check(#test)),
        Instruction::Fork(index) => to(quote!(Fork), *index),
        Instruction::Jump(index) => to(quote!(Jump), *index),
        Instruction::Filter(index) => to(quote!(Filter), *index),
    }
}
