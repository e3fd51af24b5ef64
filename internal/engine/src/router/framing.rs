//! Where one message of a stream ends, and where reading goes on after a bad one.

use super::rows::OnRow;
use super::{RouteSet, Router, Set};
use crate::xml::{Chunk, Chunks, Failed, LONGEST_INPUT, NETCONF_END, Refusal, Resume};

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
    /// Each message is the chunks of NETCONF 1.1. Those before the first chunk, such as `<hello>`, are read
    /// as under [`Netconf`](Self::Netconf), so this serves peers of either version.
    NetconfChunked,
}

/// The routes of a message, if one has ended.
pub(super) type Step<M> = Result<Option<RouteSet<M>>, Failed>;

super::for_routers! {
    impl Router {
        /// Whether NETCONF's delimiter ends a message wherever it stands.
        fn is_delimited(&mut self) -> bool {
            match self.framing {
                Framing::Documents => self.tokenizer.stream().has_delimiters,
                Framing::Netconf | Framing::NetconfChunked => true,
                Framing::Children => false,
            }
        }

        /// Reads some of `input`, which is not in chunks.
        pub(super) fn read_plain(&mut self, input: &mut &[u8], on_row: OnRow<'_>) -> Step<M> {
            let is_delimited = self.is_delimited();
            let most = input.get(..LONGEST_INPUT).unwrap_or(input);
            let end = is_delimited.then(|| self.delimiter.find(most)).flatten();
            let piece = most.get(..end.unwrap_or(most.len())).unwrap_or(most);
            let mut rest = piece;
            let read = self.read(&mut rest, false, on_row);
            let step = match read {
                Ok(Some(uncounted)) => {
                    self.delimiter = Delimiter::NEW;
                    let has_ended = self.messages.run.collector.has_root;
                    let step = has_ended.then(|| self.conclude(uncounted)).transpose();
                    self.tokenizer.pass();
                    step
                }
                Err(Failed) if !is_delimited && self.framing != Framing::Children => {
                    self.tokenizer.lose_unframed(&mut rest);
                    Err(self.give_up())
                }
                _ => {
                    let step = match read {
                        Err(Failed) => Err(self.lose(rest)),
                        _ if end.is_some() && !self.tokenizer.is_lost() => {
                            Err(self.refuse_framing(Refusal::Delimiter))
                        }
                        _ => Ok(None),
                    };
                    if end.is_some() {
                        self.tokenizer.reset();
                    }
                    rest = &[];
                    step
                }
            };
            *input = input.get(piece.len() - rest.len()..).unwrap_or_default();
            step
        }

        /// Reads some of `input`, which is in chunks. To the tokenizer, each message is a whole input.
        /// An empty `input` is the end of the stream.
        pub(super) fn read_chunked(&mut self, input: &mut &[u8], on_row: OnRow<'_>) -> Step<M> {
            self.set_framed(false);
            let is_lost = self.tokenizer.is_lost();
            match self.tokenizer.stream().chunks.take(input) {
                Some(Chunk::Data(mut data)) => {
                    if self.tokenizer.is_idle() {
                        self.tokenizer.reset();
                        data = data.trim_ascii_start();
                    }
                    let read = self.read(&mut data, false, on_row);
                    read.and(Ok(None)).map_err(|Failed| self.lose(data))
                }
                Some(Chunk::End) => {
                    let step = match is_lost {
                        true => Ok(None),
                        false => self.end(&[], on_row).map(Some).map_err(|Failed| self.lose(&[])),
                    };
                    self.tokenizer.reset();
                    step
                }
                Some(Chunk::Malformed) => {
                    self.tokenizer.stream().lose(1);
                    match is_lost {
                        true => Ok(None),
                        false => Err(self.refuse_framing(Refusal::Chunk)),
                    }
                }
                None if !is_lost && !self.tokenizer.stream().chunks.is_between() => {
                    Err(self.refuse_framing(Refusal::UnfinishedChunks))
                }
                Some(Chunk::Framing) | None => Ok(None),
            }
        }

        /// Says that bytes of the stream have gone missing, as after a UART's overrun. The message that
        /// they belong to is dropped like a bad one, and counted as [`lost`](Self::lost).
        pub fn discard(&mut self) {
            let is_busy = self.messages.is_busy;
            let is_dropping = is_busy || self.tokenizer.is_lost();
            // A root after the gap may lie in a chunk, whose next header would then be taken for text.
            let has_no_way_back = matches!(self.framing, Framing::NetconfChunked | Framing::Children);
            let is_ended = self.is_delimited() && is_dropping || has_no_way_back;
            self.tokenizer.lose(if is_ended { Resume::Never } else { Resume::AtRoot });
            let stream = self.tokenizer.stream();
            (self.delimiter, stream.chunks) = (Delimiter::NEW, Chunks::NEW);
            // Between messages, the next header shows whether the gap has damaged one.
            if stream.has_chunks && !is_dropping {
                self.tokenizer.reset();
            }
            self.give_up();
        }

        /// Whether the stream ends between messages. A new one starts.
        pub(super) fn end_of_stream(&mut self) -> Result<(), crate::Error> {
            let is_between = self.messages.outer > 0 && !self.messages.is_busy;
            let is_over = is_between && !self.tokenizer.is_in_markup() || self.tokenizer.is_lost();
            if self.tokenizer.is_lost() {
                // Bytes after a fault may still be carried, if no more have come.
                self.tokenizer.lose(Resume::Never);
            }
            let finished = match self.read_chunked {
                Some(read) if self.tokenizer.stream().has_chunks => read(self, &mut &[][..], &mut |_| {}).map(drop),
                _ if is_over => Ok(()),
                _ => self.tokenizer.end(&mut self.messages).map_err(|Failed| self.lose(&[])),
            };
            self.start_stream();
            finished.map_err(|Failed| self.error())
        }

        fn refuse_framing(&mut self, refusal: Refusal) -> Failed {
            self.tokenizer.refuse(&[], refusal, "", 0);
            self.lose(&[])
        }

        /// Drops the message that has failed, with these bytes after its fault, up to where the framing ends it.
        fn lose(&mut self, unread: &[u8]) -> Failed {
            self.tokenizer.lose(Resume::Never);
            self.tokenizer.stream().lose(unread.len());
            self.give_up()
        }
    }
}

/// A search for NETCONF's delimiter, which may be cut anywhere.
#[derive(Clone, Copy)]
pub(super) struct Delimiter {
    /// How much of it ends the bytes so far.
    matched: u8,
}

impl Delimiter {
    pub const NEW: Self = Self { matched: 0 };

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
