//! Everything that can go wrong, with its message.

use core::num::NonZero;

use super::position::Offset;
use super::{ErrorKind, Halt};

/// A cause, at an index into the bytes being read. It becomes an [`Error`](super::Error) on the
/// way out, so the happy path never carries more than this.
///
/// It is one word, with the cause in its lowest byte, so that a `Result` with it is returned in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault(NonZero<Offset>);

/// The length of the longest slice whose indexes a fault can hold. It is 16 MiB on a small processor.
pub const LONGEST_INPUT: usize = (Offset::MAX >> u8::BITS) as usize;

pub(super) type Result<T = ()> = core::result::Result<T, Fault>;

impl Fault {
    #[inline(always)]
    pub fn is(self, cause: Cause) -> bool {
        self.0.get() as u8 == cause.code()
    }

    pub fn cause(self) -> Cause {
        Cause::of_code(self.0.get() as u8)
    }

    #[inline(always)]
    pub fn at(self) -> usize {
        (self.0.get() >> u8::BITS) as usize
    }

    /// The same fault, seen from `distance` bytes earlier.
    #[inline(always)]
    pub fn after(self, distance: usize) -> Self {
        let moved = self.0.get() + ((distance as Offset) << u8::BITS);
        Self(NonZero::<Offset>::MIN | moved)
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
            fn of_code(code: u8) -> Self {
                match code {
                    $($(_ if code >> 1 == Self::$cause as u8 => Self::$cause,)*)*
                    _ => Self::Spent,
                }
            }

            pub fn kind(self) -> ErrorKind {
                match self {
                    $($(Self::$cause)|* => ErrorKind::$kind,)*
                }
            }

            pub fn mentions_name(self) -> bool {
                const BITS: u128 = 0 $($(| (mentions_name($message) as u128) << Cause::$cause as u8)*)*;
                let byte = const { &BITS.to_le_bytes() }.get(self as usize / 8);
                byte.is_some_and(|byte| byte >> (self as u8 % 8) & 1 == 1)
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
    /// It is odd, which shows the compiler that no fault is zero.
    #[inline(always)]
    fn code(self) -> u8 {
        (self as u8) << 1 | 1
    }

    #[inline(always)]
    pub fn at(self, at: usize) -> Fault {
        Fault(NonZero::<Offset>::MIN | ((at as Offset) << u8::BITS | Offset::from(self.code())))
    }
}

causes! {
    Truncated {
        Starved => "the input ends in the middle of markup",
        UnclosedElement => "the input ends before <{open}> is closed",
        EarlyDelimiter => "the delimiter `]]>]]>` comes before the message has ended",
        UnfinishedChunks => "the input ends before the `##` that follows the last chunk of a message",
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
        BadChunk => "in the chunked framing of NETCONF, expected a line with `#` and the size of a chunk, or with `##`; the size of the chunk before may be wrong",
        UnexpectedChunk => "this looks like the chunked framing of NETCONF 1.1; read it with `Framing::NetconfChunked`",
        DuplicateAttribute => "the attribute `{name}` appears twice",
    }
    Structure {
        MismatchedTag => "expected </{open}>, found </{name}>",
        StrayEndTag => "</{name}> closes no open element",
        OutsideRoot => "text is not allowed outside the root element",
        LateByteOrderMark => "a byte order mark must be the very first thing in a document",
        SecondNode => "the field `{name}` has a second node in one row; take the first with `[1]`, or give its nodes rows of their own",
        NestedRow => "a row `{name}` lies within another, so a field with `//` could be that of either",
        SecondDocument => "a second document or root element begins here; use `Options::multi` to read several",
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
        UnknownEntity => "the entity `{name}` is not declared; if an external DTD declares it, pass that file with `Options::dtd`",
        ExternalEntity => "the entity `{name}` is external, and external entities are never read; put its text in the document",
        UnparsedEntity => "the entity `{name}` is unparsed data and cannot be referred to",
        RecursiveEntity => "the entity `{name}` refers to itself",
        UnbalancedEntity => "an entity's text must close all markup that it opens, and no other",
    }
    Encoding {
        InvalidUtf8 => "invalid UTF-8; if the input has another encoding, name it with `Options::encoding`",
        InvalidBytes => "these bytes are not valid in {name}; if the input has another encoding, name it with `Options::encoding`",
        UnknownEncoding => "unknown encoding `{name}`; name the right one with `Options::encoding`",
        WrongEncoding => "the declared encoding `{name}` contradicts the document's first bytes; name the right one with `Options::encoding`",
        Gzip => "these bytes are gzip; decompress them first",
        UnmarkedUtf16 => "this looks like UTF-16 without a byte order mark; pass `Options::encoding` utf-16le or utf-16be",
    }
    Limit {
        TooDeep => "elements nest deeper than the limit of {limit}; raise it with `Options::max_depth`",
        TagTooLong => "this tag is longer than the limit of {limit} bytes; raise it with `Options::max_tag_bytes`",
        TooMuchExpansion => "entities and attribute defaults expand to more than {limit} times the input; raise the limit with `Options::max_entity_ratio`",
        EntitiesTooDeep => "entities nest deeper than the limit of 64",
    }
    Capacity {
        NoRoomForDepth => "elements nest deeper than the capacity of {limit}; raise DEPTH",
        NoRoomForTag => "this tag is longer than the capacity of {limit} bytes; raise BYTES",
        NoRoomForNames => "the names and namespaces of the open elements exceed the capacity of {limit} bytes",
        NoRoomForAttributes => "a tag has more attributes, or more namespaces in scope, than the capacity of {limit}; raise ATTRIBUTES",
        NoRoomForValue => "the value of the capture `{name}` is longer than the capacity of {limit} bytes; raise VALUE",
        NoRoomForCandidates => "more nodes wait to be the capture `{name}` than fit the {limit} buffers; raise VALUES",
        NoRoomForField => "the value of the field `{name}` is longer than the capacity of {limit} bytes; raise VALUE",
        NoRoomForRows => "at `{name}`, the rows that are open or undecided need more than the {limit} buffers; raise VALUES",
    }
    Unsupported {
        NoDoctype => "this router takes no DOCTYPE",
        OnlyUtf8 => "only UTF-8 can be read here; other encodings need an allocator and the `encodings` feature",
        OnlyAscii => "the message declares an encoding other than UTF-8, so it can be read here only if it is all ASCII",
        WrongLabel => "the declared encoding `{name}` contradicts the first bytes of the message",
        NeedsHeap => "a DTD that declares entities, attribute defaults or attribute types needs an allocator",
    }
    Halted {
        Halted => "reading was stopped",
    }
    Spent {
        Spent => "the tokenizer has failed or finished, and must be reset",
    }
}
