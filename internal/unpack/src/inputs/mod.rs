//! Finds the documents in files, folders and streams, through any compression and archives.

mod archive;
mod sniff;
mod source;
mod walk;

pub use source::{Input, STANDARD_INPUT, STANDARD_NAME};
pub use walk::{Event, Fault, Message, Visit, Walker};
