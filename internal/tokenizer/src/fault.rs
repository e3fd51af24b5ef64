//! Everything that can go wrong, with its message.

use super::{ErrorKind, Halt};

/// A cause, at an index into the bytes being read. It becomes an [`Error`](super::Error) on the
/// way out, so the happy path never carries more than this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub cause: Cause,
    pub at: usize,
}

pub(super) type Result<T = ()> = core::result::Result<T, Fault>;

impl Fault {
    /// The same fault, seen from `distance` bytes earlier.
    pub fn after(self, distance: usize) -> Self {
        self.cause.at(self.at + distance)
    }
}

/// Places a sink's [`Halt`].
#[inline]
pub(super) fn heed<T>(reply: core::result::Result<T, Halt>, at: usize) -> Result<T> {
    reply.map_err(|Halt| Cause::Halted.at(at))
}

macro_rules! causes {
    ($($kind:ident { $($cause:ident => $message:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(not(feature = "quick-xml"), allow(dead_code))]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub(super) enum Cause {
            $($($cause,)*)*
        }

        impl Cause {
            pub fn kind(self) -> ErrorKind {
                match self {
                    $($(Self::$cause)|* => ErrorKind::$kind,)*
                }
            }

            pub fn mentions_name(self) -> bool {
                match self {
                    $($(Self::$cause => const { mentions_name($message) },)*)*
                }
            }

            /// `{name}` is the name at the fault, `{open}` the innermost open element, `{limit}`
            /// the limit that was reached and `{code}` the character at the fault.
            pub fn template(self) -> &'static str {
                match self {
                    $($(Self::$cause => $message,)*)*
                }
            }
        }
    };
}

const fn mentions_name(template: &str) -> bool {
    let mut rest = template.as_bytes();
    while let [_, tail @ ..] = rest {
        if matches!(rest, [b'{', b'n', ..]) {
            return true;
        }
        rest = tail;
    }
    false
}

impl Cause {
    #[inline]
    pub const fn at(self, at: usize) -> Fault {
        Fault { cause: self, at }
    }
}

causes! {
    Truncated {
        Starved => "the input ends in the middle of markup",
        UnclosedElement => "the input ends before <{open}> is closed",
        EarlyDelimiter => "the delimiter `]]>]]>` comes before the message has ended",
        NoRoot => "the input ends without a root element",
    }
    Syntax {
        IllegalCharacter => "the character {code} is not allowed in XML",
        ExpectedName => "expected a name",
        ExpectedTagName => "expected a name after `<`; write a literal `<` as `&lt;`",
        ExpectedSpace => "expected white space",
        ExpectedEquals => "expected `=` and a value after the name",
        ExpectedQuote => "expected a value in quotes",
        ExpectedClose => "expected `>`",
        ExpectedAttribute => "expected white space and an attribute, `>` or `/>`",
        LessThanInValue => "`<` in an attribute value; close the quote, or write it as `&lt;`",
        BareAmpersand => "`&` must begin a reference that ends in `;`; write a literal one as `&amp;`",
        BadCharacterReference => "this character reference is not the number of a character that XML allows",
        CdataEndInText => "`]]>` is not allowed in text; write it as `]]&gt;`",
        DashesInComment => "`--` is not allowed inside a comment",
        UnknownMarkup => "this `<!` begins nothing that is allowed here",
        ReservedTarget => "the processing instruction target `{name}` is reserved",
        MisplacedDeclaration => "an XML declaration must be the very first thing in a document",
        BadDeclaration => "expected <?xml version=\"1.0\" encoding=\"…\" standalone=\"yes\"?>, where the last two are optional",
        DuplicateAttribute => "the attribute `{name}` appears twice",
    }
    Structure {
        MismatchedTag => "expected </{open}>, found </{name}>",
        StrayEndTag => "</{name}> closes no open element",
        OutsideRoot => "text is not allowed outside the root element",
        LateByteOrderMark => "a byte order mark must be the very first thing in a document",
        SecondDocument => "a second document or root element begins here; use --multi to read several",
    }
    Namespace {
        BadColon => "the name `{name}` has a colon where XML namespaces allow none",
        UnboundPrefix => "the prefix of `{name}` is not declared by any xmlns attribute",
        ReservedNamespace => "`{name}` misuses the reserved prefix xml or xmlns, or its namespace",
        EmptyNamespace => "`{name}` is empty, but XML 1.0 cannot undeclare a prefix",
    }
    Dtd {
        BadDtd => "expected a declaration: <!ELEMENT, <!ATTLIST, <!ENTITY or <!NOTATION",
        BadContentModel => "malformed content model",
        BadAttributeType => "expected an attribute type, such as CDATA, ID or (a|b)",
        BadExternalId => "expected SYSTEM \"uri\" or PUBLIC \"id\" \"uri\"",
        BadParameterReference => "`%` must begin a parameter entity reference that ends in `;`",
        ParameterInDeclaration => "in the internal subset, a parameter entity cannot be used inside a declaration",
        BadConditionalSection => "expected <![INCLUDE[ or <![IGNORE[, with a matching ]]>",
    }
    Entity {
        UnknownEntity => "the entity `{name}` is not declared; if an external DTD declares it, pass that file with --dtd",
        ExternalEntity => "the entity `{name}` is external, and external entities are never read; put its text in the document",
        UnparsedEntity => "the entity `{name}` is unparsed data and cannot be referred to",
        RecursiveEntity => "the entity `{name}` refers to itself",
        UnbalancedEntity => "an entity's text must close all markup that it opens, and no other",
    }
    Encoding {
        InvalidUtf8 => "invalid UTF-8; if the input has another encoding, name it with --encoding",
        InvalidBytes => "these bytes are not valid in {name}; if the input has another encoding, name it with --encoding",
        UnknownEncoding => "unknown encoding `{name}`; name the right one with --encoding",
        WrongEncoding => "the declared encoding `{name}` contradicts the document's first bytes; name the right one with --encoding",
        UnmarkedUtf16 => "this looks like UTF-16 without a byte order mark; pass --encoding utf-16le or utf-16be",
    }
    Limit {
        TooDeep => "elements nest deeper than the limit of {limit}; raise it with --max-depth",
        TagTooLong => "this tag is longer than the limit of {limit} bytes; raise it with --max-tag-bytes",
        TooMuchExpansion => "entities and attribute defaults expand to more than {limit} times the input; raise the limit with --max-entity-ratio",
        EntitiesTooDeep => "entities nest deeper than the limit of 64",
    }
    Capacity {
        NoRoomForDepth => "elements nest deeper than the capacity of {limit}; raise DEPTH",
        NoRoomForTag => "this tag is longer than the capacity of {limit} bytes; raise BYTES",
        NoRoomForNames => "the names and namespaces of the open elements exceed the capacity of {limit} bytes",
        NoRoomForAttributes => "a tag has more attributes, or more namespaces in scope, than the capacity of {limit}; raise ATTRIBUTES",
        NoRoomForValue => "the value of the capture `{name}` is longer than the capacity of {limit} bytes; raise VALUE",
        NoRoomForCandidates => "more nodes wait to be the capture `{name}` than fit the {limit} buffers; raise VALUES",
    }
    Unsupported {
        NoDoctype => "this router takes no DOCTYPE",
        OnlyUtf8 => "only UTF-8 can be read here; other encodings need an allocator and the `encodings` feature",
        NeedsHeap => "a DTD that declares entities, attribute defaults or attribute types needs an allocator",
    }
    Halted {
        Halted => "reading was stopped",
    }
    Spent {
        Spent => "the tokenizer has failed or finished, and must be reset",
    }
}
