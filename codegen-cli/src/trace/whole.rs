//! Reads documents whole, by a machine that asks for nothing else.

use std::io;
use std::path::Path;

use xpathc::__v1::{
    Failure, Format, Goals, Kind, Machine, NoPayload, Node, Place, Printer, Projection, Role,
    Signals,
};
use xpathc::Options;

use crate::run::input;

/// Calls `visit` with the document node of each document in a file.
pub fn for_each_document(
    path: &Path,
    options: Options,
    visit: &dyn Fn(Place<'_>),
) -> Result<(), Failure> {
    let mut input = input::open_quietly(path).map_err(|error| Failure::Input(error.into()))?;
    let printer = Printer {
        machine: Whole(visit),
        options,
        format: Format::Count,
    };
    printer
        .print::<NoPayload>(&mut input, &mut io::sink())
        .map(drop)
}

#[derive(Clone)]
struct Whole<'a>(&'a dyn Fn(Place<'_>));

impl Machine for Whole<'_> {
    type Frame = ();
    type Key = ();

    const USES_TREE: bool = true;

    fn roles(&self) -> &[Role] {
        &[Role::Answers(0)]
    }

    fn frame(&self) {}

    fn first_key(&self) {}

    fn open(&self, (): &(), (): &mut (), node: &Node<'_>, _: &mut impl Goals) -> Signals {
        if node.kind() == Kind::Document {
            self.0(node.place());
        }
        Signals::NONE
    }

    fn project(&self, projection: &mut Projection) {
        projection.whole_document();
        projection.element(None, false, false);
        projection.attribute(None);
        projection.text_nodes();
        projection.misc();
    }
}
