//! Follows the index through text, references, start tags and end tags.
//!
//! Places in this file count from the start of the index, so that they are known to be small.

use super::classes::window;
use super::elements::{Head, LastPrefix, Opened, end_tag, start_tag, tag_name};
use super::skip::skip;
use super::text::{Text, Through};
use super::verbatim::Passages;
use super::{Run, index, references};
use crate::fault::{Result, heed};
use crate::heap::Heap;
use crate::parser::{Parser, Phase};
use crate::slot::Texts;
use crate::stack::{part, tail};
use crate::{Landmarks, Name, Sink, Tag, Want, dfa};

impl Run<'_> {
    /// Reads to the end of the index, or up to an obstacle.
    #[inline(never)]
    pub(super) fn walk(&mut self, parser: &mut Parser<Heap>, sink: &mut impl Sink) -> Result {
        let (start, index) = (self.index.start, &mut self.index);
        let (input, mut at, end) = (&self.input[start..], self.at - start, index.end - start);
        let base = parser.state.base + start as u64;
        let text = Text {
            input,
            start,
            has_carriage_returns: index.has_carriage_returns,
        };
        let mut next = index.next;
        let marks = index.marks();
        // The marks before this one have been skipped, and handed back.
        let mut skipped = 0;
        let (mut spare, mut last_prefix): (Head, _) = ([0; _], LastPrefix::NONE);
        let mut passages = Passages::default();
        let is_blocked = loop {
            let Some(mut mark) = marks.get(next).map(|&mark| usize::from(mark)) else {
                if at < end && parser.state.wants(Want::TEXT) {
                    text.run(parser, at, end, sink)?;
                }
                at = at.max(end);
                break false;
            };
            next += 1;
            if mark < at {
                continue;
            }
            if !parser.state.in_leaf
                && let Some(landmarks) = sink.markup_landmarks()
            {
                let passage = match passages.known(at) {
                    Some(passage) => passage,
                    None => passages.search(parser, landmarks, input, at, (marks, next - 1)),
                };
                text.markup(at, passage.end.into(), sink)?;
                (at, next) = (passage.end.into(), usize::from(passage.next) + 1);
                mark = marks[next - 1].into();
            }
            let head = window(input, mark, &mut spare);
            index::prefetch_beyond(head);
            if head[0] != b'<' {
                let Some(reference) = references::decode(head) else {
                    if head[0] == b'&' && !parser.state.wants(Want::TEXT) {
                        at = mark;
                    }
                    break true;
                };
                if parser.state.wants(Want::TEXT) {
                    text.run(parser, at, mark, sink)?;
                    // A lone reference is not worth gathering.
                    if next > skipped
                        && marks.get(next).is_some_and(|&mark| text.is_reference(mark))
                    {
                        (at, next, skipped) =
                            text.gather(parser, Through::References, marks, next - 1, sink)?;
                        continue;
                    }
                    text.exact(
                        parser,
                        &reference.bytes[..reference.width.into()],
                        mark,
                        sink,
                    )?;
                } else if next > skipped
                    && let Some(landmarks) = landmarks(parser, sink)
                {
                    (next, skipped) = skip(parser, landmarks, input, marks, next - 1);
                    at = mark;
                    continue;
                }
                at = mark + usize::from(reference.len);
                continue;
            }
            if parser.state.wants(Want::TEXT) {
                text.run(parser, at, mark, sink)?;
                // The leaf goes on if a CDATA section follows, and may if the input ends.
                if parser.state.in_leaf && !matches!(head[1], b'!' | 0) {
                    parser.state.in_leaf = false;
                    parser.state.want = heed(sink.end_leaf(base + mark as u64), start + mark)?;
                }
            }
            at = mark;
            if head[1] == b'/' {
                let Some((len, has_bindings)) = end_tag(parser, &input[mark..], head) else {
                    break true;
                };
                at += len;
                if has_bindings {
                    last_prefix = LastPrefix::NONE;
                    parser.scope.unbind();
                    if parser.scope.depth() == 0 {
                        parser.state.phase = Phase::Epilog;
                        parser.report_end(start + at, sink)?;
                        break false;
                    }
                }
            } else {
                let tag = &input[mark..];
                let name = tag_name(parser, tag, head, &mut last_prefix);
                if next > skipped
                    && let Some(landmarks) = landmarks(parser, sink)
                    && name.is_some_and(|name| !name.may_be_among(landmarks, head))
                {
                    (next, skipped) = skip(parser, landmarks, input, marks, next - 1);
                    continue;
                }
                if next > skipped
                    && parser.state.wants(Want::TEXT)
                    && let Some(landmarks) = sink.text_landmarks()
                    && name.is_some_and(|name| !name.may_be_among(landmarks, head))
                {
                    (at, next, skipped) =
                        text.gather(parser, Through::Tags, marks, next - 1, sink)?;
                    continue;
                }
                if sink.reads_ahead(base + mark as u64)
                    && dfa::is_due(parser, self.input, start + mark, sink)
                {
                    let taken = dfa::offer(parser, self.input, start + mark, sink)? - start;
                    if taken >= end {
                        self.at = start + taken;
                        (self.index.end, self.obstacle_end) = (0, 0);
                        self.index.skipped(taken - mark);
                        return Ok(());
                    } else if taken > mark {
                        at = taken;
                        continue;
                    }
                }
                let (lexed, namespace) = match start_tag(parser, tag, head, name) {
                    Opened::Yes(lexed, namespace) => (lexed, namespace),
                    Opened::OnlyLexed(lexed) => {
                        last_prefix = LastPrefix::NONE;
                        at = parser.open(self.input, start + mark, lexed, sink)? - start;
                        continue;
                    }
                    Opened::No => break true,
                };
                at += lexed.len;
                if parser.state.want.has(Want::ELEMENTS) {
                    let line = if sink.wants_lines() {
                        parser.profile.lines.at(mark)
                    } else {
                        0
                    };
                    let texts = Texts {
                        tag,
                        arena: &parser.scope.arena.room,
                    };
                    let qualified = part(head, 1, 1 + lexed.name_len);
                    let name = Name {
                        qualified,
                        local: tail(qualified, lexed.local),
                        namespace: namespace.uri(texts.arena),
                    };
                    let tag = Tag::parsed(name, texts, &parser.slots, base + mark as u64, line);
                    parser.state.want = heed(sink.start(&tag), start + mark)?;
                } else {
                    parser.state.hidden += 1;
                }
                if !lexed.is_empty {
                    continue;
                }
            }
            match parser.state.hidden {
                0 => parser.state.want = heed(sink.end(base + at as u64), start + at)?,
                _ => parser.state.hidden -= 1,
            }
        };
        self.obstacle_end = if is_blocked {
            start + usize::from(marks[next - 1]) + 1
        } else {
            0
        };
        (self.index.next, self.at) = (next, start + at);
        Ok(())
    }
}

/// The names that a skip from here has to stop at, if there can be one.
#[inline(always)]
fn landmarks<'a>(parser: &Parser<Heap>, sink: &'a impl Sink) -> Option<&'a Landmarks> {
    match parser.state.want {
        _ if parser.state.wants(Want::TEXT) => None,
        want if want.has(Want::ELEMENTS) => sink.landmarks(),
        _ => Some(&Landmarks::NONE),
    }
}
