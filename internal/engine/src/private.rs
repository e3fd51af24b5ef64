//! What the code of `#[derive(Record)]` names besides [`v1`](crate::v1).
//!
//! That code is never committed, and is built with the very release that wrote it. So all this may change.

pub use alloc::{borrow::Cow, boxed::Box};

pub use crate::answers::Nested;
pub use crate::api::fields::{
    Describes, Explains, Fields, Found, FromField, Keeps, Outcome, Parser, Prints, Reason, Silent,
};
pub use crate::api::input::Lend;
pub use crate::api::record::FromRow;
pub use crate::rows::Row;
