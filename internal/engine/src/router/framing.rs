//! Where one message of a stream ends, and where reading goes on after a bad one.

use crate::xml::NETCONF_END;

/// How [`next_message`](super::Router::next_message) tells the messages of a stream apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// Documents come back to back, and each ends with its root element. Once `]]>]]>` has stood
    /// between two, the stream is read as [`Netconf`](Self::Netconf).
    #[default]
    Documents,
    /// `]]>]]>` follows each document, and ends it wherever it stands, even in a comment.
    Netconf,
    /// Each child of a root that need never close is a message, as in XMPP. To the routes, that
    /// child is the root of a document. It has the namespaces that the true root declares.
    Children,
}

/// A search for NETCONF's delimiter, which may be cut anywhere.
#[derive(Clone, Copy)]
pub(super) struct Delimiter {
    /// How much of it ends the bytes so far.
    matched: u8,
}

impl Delimiter {
    pub const NEW: Self = Self { matched: 0 };

    /// Notes how much of it ends `bytes`, without a search through all of them.
    pub fn follow_end_of(&mut self, bytes: &[u8]) {
        let start = bytes.len().saturating_sub(NETCONF_END.len() - 1);
        self.matched *= u8::from(start == 0);
        self.find(bytes.get(start..).unwrap_or_default());
    }

    /// How many of `bytes` complete it, if they do.
    pub fn find(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut read = 0;
        while usize::from(self.matched) < NETCONF_END.len() {
            #[cfg(feature = "alloc")]
            if self.matched == 0 {
                read += memchr::memchr(b']', bytes.get(read..)?)?;
            }
            self.matched = match (self.matched, *bytes.get(read)?) {
                (2 | 5, b']') => 2,
                (matched @ (2 | 5), b'>') | (matched, b']') => matched + 1,
                _ => 0,
            };
            read += 1;
        }
        self.matched = 0;
        Some(read)
    }
}
