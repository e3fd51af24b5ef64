//! Reads each document into a tree, by running a machine whose only request is the whole document.

use std::cell::OnceCell;
use std::path::Path;

use xpathc_engine::v1::{Goals, Kind, Machine, Node, Place, Projection, Role, Signals};
use xpathc_engine::{Options, Query};

use crate::exit::Stop;
use crate::input;

/// Calls `visit` with the document node of each document in a file, until `visit` fails.
pub fn for_each_document(
    path: &Path,
    options: Options,
    visit: &dyn Fn(Place<'_>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let stop = OnceCell::new();
    let visit = |root: Place<'_>| {
        if stop.get().is_none()
            && let Err(error) = visit(root)
        {
            stop.get_or_init(|| error);
        }
    };
    let query = Query::new(Whole(&visit));
    let read = input::for_each_document(path, &options, |options, input| {
        query.with_options(options).count(input).map(drop)
    });
    stop.into_inner().map_or(read, Err)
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
