//! The files of an external DTD, and a way for the schema checker to hear of its declarations.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::any::Any;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::{Halt, Tokenizer};

/// One file of an external DTD.
#[derive(Debug)]
pub struct Module {
    /// Its path, or the empty string.
    pub name: String,
    /// Its content, in the encoding that it declares.
    pub bytes: Vec<u8>,
}

/// The last part of a path or a URI.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// A declaration whose syntax has been checked, with its parameter entities expanded.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Declaration<'a> {
    /// The DOCTYPE, with the name of the root element.
    Doctype(&'a str),
    /// The `model` is `EMPTY`, `ANY` or a group in brackets.
    Element { name: &'a str, model: &'a str },
    /// One attribute of an `<!ATTLIST`.
    Attribute {
        element: &'a str,
        name: &'a str,
        /// Such as `CDATA`, `(yes|no)` or `NOTATION (gif)`.
        ty: &'a str,
        /// The default, normalised.
        default: Option<&'a str>,
        is_required: bool,
        is_fixed: bool,
        /// Whether the document itself declares it, so that every reader applies its default.
        is_internal: bool,
    },
}

/// Hears of each declaration, and finds the modules. [`Halt`] ends the reading.
pub trait Observer: Any + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The module that `reference` names, if it is at hand. The reference stands in the module named
    /// `base`, or else in the document.
    fn load(&mut self, reference: &str, base: Option<&str>) -> Result<Option<Module>, Halt>;

    /// Takes the next declaration.
    fn declare(&mut self, declaration: Declaration<'_>) -> Result<(), Halt>;
}

impl Tokenizer {
    /// Shows `observer` the DTD, with the external subset that the DOCTYPE names.
    pub fn observe(&mut self, observer: Box<dyn Observer>) {
        self.feeder.parser.profile.observer = Some(observer);
    }

    /// Gives the observer back, if it is a `T`.
    pub fn take_observer<T: Observer>(&mut self) -> Option<T> {
        let observer: Box<dyn Any> = self.feeder.parser.profile.observer.take()?;
        observer.downcast().ok().map(|observer| *observer)
    }

    /// The name of the module that the last error lies in, if it lies in one.
    pub fn faulty_module(&self) -> Option<&str> {
        self.feeder.parser.profile.faulty_module()
    }
}
