//! Character data, references, comments, CDATA sections and processing instructions.

use super::cursor::Cursor;
use super::{Inside, Opener, Parser, Phase, Profile, Token};
use crate::fault::{Cause, Result, heed};
use crate::slot::same;
use crate::stack::part;
use crate::{Leaf, Sink, Want, chars};

impl<P: Profile> Parser<P> {
    /// A step inside the root element.
    pub(super) fn content(
        &mut self,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        if let Some(nested) = self.profile.skimming()
            && let Some(end) = self.skim(input, at, nested)?
        {
            return Ok(end);
        }
        match input.get(at) {
            Some(b'<') => self.markup(input, at, sink),
            Some(b'&') => self.reference(input, at, sink),
            Some(b']') if self.sees(input, at, b"]]>")? => Err(Cause::CdataEndInText.at(at)),
            _ => self.characters(input, at, chars::IN_TEXT, sink),
        }
    }

    fn markup(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        let opener = self.opener(input, at)?;
        if opener == Opener::Cdata {
            self.state.inside = Inside::Cdata;
            self.state.set_mark(self.start_offset(at));
            return Ok(at + b"<![CDATA[".len());
        }
        self.end_leaf(self.start_offset(at), at, sink)?;
        self.begin_markup(opener, input, at, sink)
    }

    /// Reads markup that means the same inside and outside the root element.
    pub(super) fn begin_markup(
        &mut self,
        opener: Opener,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        match opener {
            Opener::StartTag => self.start_tag(input, at, sink),
            Opener::EndTag => self.end_tag(input, at, sink),
            Opener::Instruction | Opener::Declaration => self.begin_instruction(input, at, sink),
            Opener::Comment => {
                self.state.inside = Inside::Comment;
                self.begin_leaf(Leaf::Comment, at, sink)?;
                Ok(at + b"<!--".len())
            }
            _ => Err(Cause::UnknownMarkup.at(at)),
        }
    }

    fn reference(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        let mut cursor = Cursor::new(self.through(input, at, 1, Token::Word)?, at);
        match cursor.reference(self.profile.is_version_1_1())?.resolve() {
            Ok(character) => self.emit(character.encode_utf8(&mut [0; 4]).as_bytes(), at, sink)?,
            Err(name) => {
                if sink.wants_lines() {
                    self.locate(input, at);
                }
                P::expand_in_content(self, name, self.start_offset(at), sink)
                    .map_err(|fault| fault.after(at + 1))?;
                P::place_repairs(self, input, at);
            }
        }
        Ok(cursor.at)
    }

    /// Passes on a run of characters. The caller has ruled out a delimiter at `at`.
    fn characters(
        &mut self,
        input: &[u8],
        at: usize,
        context: u8,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        // A carriage return in an entity came from a character reference, and stays.
        if input.get(at) == Some(&b'\r') && self.profile.expanding().is_none() {
            let len = 1 + usize::from(self.sees(input, at, b"\r\n")?);
            self.emit(b"\n", at, sink)?;
            return Ok(at + len);
        }
        let end = self
            .profile
            .plain_end(input, chars::char_end(input, at)?, context);
        self.profile.expect_readable(input, at, end)?;
        self.emit(part(input, at, end), at, sink)?;
        Ok(end)
    }

    /// Adds to the open leaf. A text leaf opens with its first character, so none is empty.
    pub fn emit(&mut self, piece: &[u8], at: usize, sink: &mut dyn Sink) -> Result {
        if !self.state.in_leaf {
            let offset = match self.state.inside {
                _ if !self.state.wants(Want::TEXT) => return Ok(()),
                Inside::Nothing => self.start_offset(at),
                Inside::Cdata => core::cfg_select! {
                    feature = "alloc" => self.state.mark,
                    _ => self.start_offset(at),
                },
                _ => return Ok(()),
            };
            self.state.in_leaf = true;
            heed(sink.start_leaf(Leaf::Text, offset), at)?;
        }
        heed(sink.content(piece), at)
    }

    fn begin_leaf(&mut self, leaf: Leaf<'_>, at: usize, sink: &mut dyn Sink) -> Result {
        if sink.hears_misc() && self.state.wants(Want::MISC) && self.state.phase != Phase::Subset {
            self.state.in_leaf = true;
            heed(sink.start_leaf(leaf, self.start_offset(at)), at)?;
        }
        Ok(())
    }

    pub fn end_leaf(&mut self, offset: u64, at: usize, sink: &mut dyn Sink) -> Result {
        if self.state.in_leaf {
            self.state.in_leaf = false;
            self.state.want = heed(sink.end_leaf(offset), at)?;
        }
        Ok(())
    }

    /// At a `<?` that cannot be the XML declaration.
    fn begin_instruction(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        let mut cursor = Cursor::new(self.through(input, at, 2, Token::Word)?, at + 2);
        let target = cursor.name_without_colon()?;
        if same(target, b"xml") {
            return Err(Cause::MisplacedDeclaration.at(at));
        } else if matches!(target, [x, m, l] if [x | 0x20, m | 0x20, l | 0x20] == *b"xml") {
            return Err(Cause::ReservedTarget.at(at + 2));
        }
        self.state.inside = Inside::Target;
        self.begin_leaf(Leaf::Instruction(target), at, sink)?;
        Ok(cursor.at)
    }

    /// A step inside a comment, a CDATA section or a processing instruction.
    pub(super) fn continue_construct(
        &mut self,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        let inside = self.state.inside;
        let (closer, context): (&[u8], _) = match inside {
            Inside::Cdata => (b"]]>", chars::IN_CDATA),
            Inside::Comment => (b"-->", chars::IN_COMMENT),
            _ => (b"?>", chars::IN_INSTRUCTION),
        };
        if self.sees(input, at, closer)? {
            let end = at + closer.len();
            self.state.inside = Inside::Nothing;
            if inside != Inside::Cdata {
                self.end_leaf(self.end_offset(end), end, sink)?;
            }
            return Ok(end);
        }
        match inside {
            Inside::Comment if self.sees(input, at, b"--")? => Err(Cause::DashesInComment.at(at)),
            Inside::Target | Inside::Gap => {
                let end = chars::space_end(input, at);
                self.state.inside = match inside {
                    _ if end > at => Inside::Gap,
                    Inside::Gap => Inside::Instruction,
                    _ => return Err(Cause::ExpectedSpace.at(at)),
                };
                Ok(end)
            }
            _ => self.characters(input, at, context, sink),
        }
    }
}
