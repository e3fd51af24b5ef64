//! Answers from a `tokio` reader.

use alloc::{boxed::Box, vec};
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, ReadBuf};

use super::Stream;
use super::form::Form;
use crate::Error;
use crate::machine::Machine;

const BUFFER: usize = 1 << 16;
/// After so many reads the task yields, or a reader that is always ready would keep a timeout from firing.
const READS_IN_A_TURN: u8 = 8;

/// Answers in document order, read from an `AsyncRead` only as they are asked for.
///
/// It is a `futures_core::Stream`. An error in the document comes after the answers before it, and
/// ends the stream. Dropping a call to [`next`](Self::next) loses nothing.
#[must_use = "nothing is read until an answer is asked for"]
pub struct AsyncAnswers<M: Machine, F: Form<M>, R> {
    stream: Stream<M, F>,
    /// `None` once it has ended or failed.
    reader: Option<Pin<Box<R>>>,
    buffer: Box<[u8]>,
    failure: Option<Error>,
    /// How many reads there have been since the task last yielded.
    reads: u8,
}

impl<M: Machine, F: Form<M>> Stream<M, F> {
    /// Feeds it from a `tokio` reader, which needs no buffering.
    pub fn read_async<R: AsyncRead>(self, reader: R) -> AsyncAnswers<M, F, R> {
        AsyncAnswers {
            stream: self,
            reader: Some(Box::pin(reader)),
            buffer: vec![0; BUFFER].into(),
            failure: None,
            reads: 0,
        }
    }
}

impl<M: Machine, F: Form<M>, R: AsyncRead> AsyncAnswers<M, F, R> {
    /// The next answer, without the need for a `StreamExt`.
    pub async fn next(&mut self) -> Option<Result<F::Output, Error>> {
        core::future::poll_fn(|context| self.poll(context)).await
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<F::Output, Error>>> {
        loop {
            if let Some(item) = self.stream.ready().next() {
                return Poll::Ready(Some(F::flatten(item)));
            }
            let Some(reader) = &mut self.reader else {
                return Poll::Ready(self.failure.take().map(Err));
            };
            let reads = core::mem::take(&mut self.reads);
            if reads == READS_IN_A_TURN {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            let mut buffer = ReadBuf::new(&mut self.buffer);
            let read = ready!(reader.as_mut().poll_read(context, &mut buffer));
            self.reads = reads + 1;
            let has_more = match read {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => Ok(true),
                Err(error) => Err(error.into()),
                Ok(()) if buffer.filled().is_empty() => self.stream.finish().map(|_| false),
                Ok(()) => self.stream.feed(buffer.filled()).map(|_| true),
            };
            if !matches!(has_more, Ok(true)) {
                (self.reader, self.failure) = (None, has_more.err());
            }
        }
    }
}

// Only the reader is ever pinned, and it is boxed.
impl<M: Machine, F: Form<M>, R> Unpin for AsyncAnswers<M, F, R> {}

impl<M: Machine, F: Form<M>, R: AsyncRead> futures_core::Stream for AsyncAnswers<M, F, R> {
    type Item = Result<F::Output, Error>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.get_mut().poll(context)
    }
}

impl<M: Machine, F: Form<M>, R> fmt::Debug for AsyncAnswers<M, F, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("AsyncAnswers")
            .finish_non_exhaustive()
    }
}
