//! How to read a document, and within what limits.

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::num::NonZeroU32;
use core::panic::AssertUnwindSafe;

use super::dtd::Module;
use super::encoding::Encoding;
use super::heap::{RECOVERY, Recovery};
use super::stack::MAX_LEN;
use super::{Backend, Repair, UnknownEncoding};

/// How to read a document, and within what limits.
///
/// ```
/// use xpathc::Options;
///
/// let options = Options::default().multi(true).max_depth(100);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) trusted: bool,
    #[doc(hidden)]
    pub multi: bool,
    pub(super) encoding: Option<Encoding>,
    pub(super) dtd: Vec<Arc<Module>>,
    pub(super) max_depth: usize,
    pub(super) max_tag_bytes: usize,
    pub(super) max_entity_ratio: usize,
    max_buffer_bytes: usize,
    pub(super) backend: Option<Backend>,
    pub(super) recovery: Option<&'static Recovery>,
    pub(super) assumed_prefixes: Option<Arc<Vec<(String, String)>>>,
    pub(super) on_repair: Option<Callback<Repair>>,
    /// A bit for each [`FastPath`] that is turned off.
    paths_off: u8,
    #[doc(hidden)]
    pub reckless_edges: Option<NonZeroU32>,
    #[doc(hidden)]
    pub on_progress: Option<Callback<Progress>>,
    #[doc(hidden)]
    pub on_bad_document: Option<Callback<String>>,
    /// The name of an element whose children are all the documents of all the inputs. Those come from one
    /// reader, which gives nothing once after each input, and twice after the last.
    #[doc(hidden)]
    pub root: Option<Arc<str>>,
}

/// A way of reading that is quicker than the exact parser, and has to give the same answers and errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPath {
    /// Going from tag to tag by an index. Without it, the exact parser reads everything.
    Walk,
    /// Checking elements that nobody wants without reporting them.
    Skip,
    /// Joining text through references and tags.
    Gather,
    /// Copying markup that is spelt as it would be written.
    Verbatim,
    /// The lazy DFA.
    Dfa,
}

impl FastPath {
    /// Every one.
    pub const ALL: [Self; 5] = [
        Self::Walk,
        Self::Skip,
        Self::Gather,
        Self::Verbatim,
        Self::Dfa,
    ];
}

/// A number of bytes, and what has become of them.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// The engine has been given them.
    Fed(usize),
    /// The lazy DFA has read them.
    ReadByDfa(usize),
}

/// A user's function, which is told of something that is no error.
#[derive(Clone)]
pub struct Callback<T>(Arc<AssertUnwindSafe<Function<T>>>);

type Function<T> = alloc::boxed::Box<dyn Fn(&T) + Send + Sync>;

impl<T> Callback<T> {
    fn new(function: impl Fn(&T) + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(alloc::boxed::Box::new(function))))
    }

    /// Calls the function.
    pub fn tell(&self, news: &T) {
        (self.0.0)(news);
    }
}

impl<T> fmt::Debug for Callback<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            trusted: false,
            multi: false,
            encoding: None,
            dtd: Vec::new(),
            max_depth: 10_000,
            max_tag_bytes: 64 << 20,
            max_entity_ratio: 100,
            max_buffer_bytes: 1 << 30,
            backend: None,
            recovery: None,
            assumed_prefixes: None,
            on_repair: None,
            paths_off: 0,
            reckless_edges: None,
            on_progress: None,
            on_bad_document: None,
            root: None,
        }
    }
}

impl Options {
    /// Whether to take it on trust that the parts which the query skips are well-formed.
    ///
    /// There, only the end tag is sought: names, attributes, references, characters and limits may go
    /// unchecked. Answers on well-formed input are the same. On other input a fault may or may not
    /// be reported, but nothing panics or hangs. Off by default.
    pub fn trusted(self, trusted: bool) -> Self {
        Self { trusted, ..self }
    }

    /// Whether to read on after the [kinds of damage](super::RepairKind) whose meaning is plain.
    ///
    /// Tags that do not form a tree are an error all the same, and answers on well-formed input do
    /// not change. Off by default.
    ///
    /// ```
    /// # #[cfg(feature = "macros")] {
    /// let options = xpathc::Options::default().recover(true).on_repair(|repair| eprintln!("{repair}"));
    /// let title = xpathc::xpath!("/title").with_options(options);
    /// assert_eq!(title.first("<title>R&D</title>")?.as_deref(), Some("R&D"));
    /// # }
    /// # Ok::<(), xpathc::Error>(())
    /// ```
    #[inline]
    pub fn recover(self, recover: bool) -> Self {
        Self {
            recovery: recover.then_some(&RECOVERY),
            ..self
        }
    }

    /// Calls `listen` once for each kind of damage that [`recover`](Self::recover) got past. That is
    /// when an input is finished or abandoned, so that the counts are complete.
    pub fn on_repair(self, listen: impl Fn(&Repair) + Send + Sync + 'static) -> Self {
        Self {
            on_repair: Some(Callback::new(listen)),
            ..self
        }
    }

    /// Whether the input is any number of documents, back to back. Off by default.
    pub fn multi(self, multi: bool) -> Self {
        Self { multi, ..self }
    }

    /// Reads the input in this encoding, whatever it declares.
    ///
    /// # Errors
    ///
    /// If `label` names no known encoding. Without the `encodings` feature only UTF-8 is known.
    pub fn encoding(self, label: &str) -> Result<Self, UnknownEncoding> {
        let encoding =
            Encoding::labelled(label.as_bytes()).ok_or_else(|| UnknownEncoding(label.into()))?;
        Ok(Self {
            encoding: Some(encoding),
            ..self
        })
    }

    /// The text of the external DTD subset, which is never fetched.
    ///
    /// It applies to every document, after its internal subset, with or without a DOCTYPE.
    pub fn dtd(self, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            dtd: Vec::new(),
            ..self
        }
        .dtd_file("", bytes)
    }

    /// Adds a file of an external DTD that has several. The main file comes first.
    ///
    /// A file is read where a parameter entity refers to its `name`, whatever the folders. If none
    /// has, it is read after the files before it.
    pub fn dtd_file(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let (name, bytes) = (name.into(), bytes.into());
        self.dtd.push(Arc::new(Module { name, bytes }));
        self
    }

    /// Under [`recover`](Self::recover), binds the prefix of a query's `name` to `uri` wherever a
    /// document uses that prefix without declaring it.
    #[doc(hidden)]
    pub fn assume_prefix_of(&mut self, name: &str, uri: &str) {
        let prefix = super::split(name).0;
        let assumed = Arc::make_mut(self.assumed_prefixes.get_or_insert_default());
        if !(prefix.is_empty() || uri.is_empty() || assumed.iter().any(|known| known.0 == prefix)) {
            assumed.push((prefix.into(), uri.into()));
        }
    }

    /// How deep elements may nest. The default is 10,000.
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// How long one tag, declaration or reference may be. The default is 64 MiB, the most 1 GiB.
    pub fn max_tag_bytes(self, bytes: usize) -> Self {
        Self {
            max_tag_bytes: bytes.min(MAX_LEN / 2 + 1),
            ..self
        }
    }

    /// How many times larger than the document so far its entities and attribute defaults may
    /// grow. A document counts as at least 64 KiB. The default is 100.
    pub fn max_entity_ratio(self, max_entity_ratio: usize) -> Self {
        Self {
            max_entity_ratio,
            ..self
        }
    }

    /// How much a query may hold of the document and of undecided answers. The default is 1 GiB.
    pub fn max_buffer_bytes(self, max_buffer_bytes: usize) -> Self {
        Self {
            max_buffer_bytes,
            ..self
        }
    }

    /// Uses this back end if it is [available](Backend::available). The default is the fastest.
    pub fn backend(self, backend: Backend) -> Self {
        Self {
            backend: Some(backend),
            ..self
        }
    }

    /// For tests: turns a fast path off.
    #[doc(hidden)]
    pub fn without(mut self, path: FastPath) -> Self {
        self.paths_off |= 1 << path as u8;
        self
    }

    #[doc(hidden)]
    #[inline]
    pub fn allows(&self, path: FastPath) -> bool {
        self.paths_off & 1 << path as u8 == 0
    }

    /// For tests: the lazy DFA is tried at every element, whatever that costs, and has at most so many edges.
    #[doc(hidden)]
    pub fn reckless_dfa(self, most_edges: NonZeroU32) -> Self {
        Self {
            reckless_edges: Some(most_edges),
            ..self
        }
    }

    /// Tells `count` of the bytes that are read, and of those among them that the lazy DFA has read.
    #[doc(hidden)]
    pub fn on_progress(self, count: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: Some(Callback::new(count)),
            ..self
        }
    }

    /// For the command line and Python: among several documents, tells `listen` of a bad one, and goes on
    /// at the next XML declaration.
    #[doc(hidden)]
    pub fn on_bad_document(self, listen: impl Fn(&String) + Send + Sync + 'static) -> Self {
        Self {
            on_bad_document: Some(Callback::new(listen)),
            ..self
        }
    }

    #[doc(hidden)]
    pub fn is_trusted(&self) -> bool {
        self.trusted
    }

    /// Whether a document can be shared among threads. What `trusted` overlooks, and where a small
    /// budget runs out, depend on how the input is cut.
    #[cfg(feature = "threads")]
    pub fn allow_splitting(&self) -> bool {
        !self.multi && !self.trusted && self.max_buffer_bytes >= 64 << 20
    }

    /// The defaults with these limits, for a document that is found within another.
    #[doc(hidden)]
    pub fn limits(&self) -> Self {
        Self {
            max_depth: self.max_depth,
            max_tag_bytes: self.max_tag_bytes,
            max_entity_ratio: self.max_entity_ratio,
            ..Self::default()
        }
    }

    #[doc(hidden)]
    pub fn without_callbacks(&self) -> Self {
        Self {
            on_repair: None,
            ..self.clone()
        }
    }

    /// What [`recover`](Self::recover) has set.
    #[doc(hidden)]
    pub fn recovers(&self) -> bool {
        self.recovery.is_some()
    }

    /// What [`max_buffer_bytes`](Self::max_buffer_bytes) has set.
    #[doc(hidden)]
    pub fn buffer_budget(&self) -> usize {
        self.max_buffer_bytes
    }
}

/// `message` with each option that it names as `` `Options::max_depth` `` spelt as the flag `--max-depth`.
pub fn with_flags(message: &str) -> String {
    let mut parts = message.split("`Options::");
    let mut text = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let (name, rest) = part.split_once('`').unwrap_or((part, ""));
        text.extend(["--", &name.replace('_', "-"), rest]);
    }
    text
}
