//! Makes all documents the children of one element.
//!
//! The tokenizer reads each as the document that it is, with its own encoding, DTD and namespaces. The machine
//! hears of one document, whose root element opens before the first of them and closes after the last.

use alloc::{sync::Arc, vec::Vec};

use super::{Holder, Lender};
use crate::machine::{Machine, Node};
use crate::xml::{Halt, Name, Tag, Want};

/// The element round all documents.
pub(super) struct Root {
    pub name: Arc<str>,
    pub is_open: bool,
}

impl<M: Machine, C: Lender<M>> Holder<M, C> {
    /// Opens that element, unless it is open. Returns what is wanted in it.
    #[cold]
    pub(super) fn enter_root(&mut self) -> Result<Want, Halt> {
        let closed = self.root.as_mut().filter(|root| !root.is_open);
        let Some(Root { name, is_open }) = closed else {
            let held = self
                .buffer
                .as_deref()
                .filter(|buffer| buffer.held.is_some());
            return Ok(held.map_or(self.run.want(), |buffer| buffer.builder.want()));
        };
        *is_open = true;
        let name = name.clone();
        self.enter_document(0)?;
        let (qualified, local) = (name.as_bytes(), name.as_bytes());
        let (name, parts) = (
            Name {
                qualified,
                local,
                namespace: &[],
            },
            (Vec::new(), Vec::new()),
        );
        self.enter(&Node::element(&Tag::new(name, &parts, 0, 1)))
    }

    /// Closes that element and its document, once all inputs have ended.
    pub(crate) fn leave_root(&mut self) -> Result<(), Halt> {
        if self.root.is_none() {
            return Ok(());
        }
        let entered = self.enter_root();
        self.root.iter_mut().for_each(|root| root.is_open = false);
        entered?;
        self.leave(true, 0)?;
        self.leave_document(0)
    }
}
