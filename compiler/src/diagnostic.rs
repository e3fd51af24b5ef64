//! Errors and warnings that point into a query.

use std::fmt;

use std::hash::{Hash, Hasher};
use unicode_width::UnicodeWidthStr;

/// A range of bytes in the query's text.
///
/// All spans compare equal, so that terms are compared and shared by what they mean.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The smallest span that covers both.
    #[must_use]
    pub fn to(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Span {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Something wrong, or probably wrong, with a query.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where.
    pub span: Span,
    /// How to mend it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A diagnostic without advice.
    pub fn new(message: impl Into<String>, span: Span) -> Self {
        Self {
            message: message.into(),
            span,
            help: None,
        }
    }

    /// Adds advice.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Suggests the one of `known` that `written` is probably a misspelling of, if any.
    #[must_use]
    pub fn or_suggest<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let tolerance = ((written.chars().count() + 1) / 3).clamp(1, 3);
        let written = written.to_ascii_lowercase();
        let distance = |name: &str| strsim::osa_distance(&written, &name.to_ascii_lowercase());
        let closest = known
            .into_iter()
            .filter(|name| name.len().abs_diff(written.len()) <= 4 * tolerance)
            .map(|name| (distance(name), name))
            .min()
            .filter(|&(distance, _)| distance <= tolerance);
        match closest {
            Some((_, name)) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The message, the line of `query` with carets under the place, and the advice.
    ///
    /// Long lines are cut to a window around the place. There is no final line break.
    pub fn render(&self, query: &str, level: Level) -> String {
        format!("{level}: {}", self.show(query))
    }

    /// The same without the level.
    pub(crate) fn show(&self, query: &str) -> String {
        let start = query.floor_char_boundary(self.span.start);
        let end = query.floor_char_boundary(self.span.end).max(start);
        let line_start = query[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = query[start..]
            .find(['\r', '\n'])
            .map_or(query.len(), |at| start + at);
        let end = end.min(line_end);
        let (line, column) = line_and_column(&query[..start]);

        let before = last_chars(&query[line_start..start]);
        let marked = first_chars(&query[start..end]);
        let after = match marked.ends_with(ELLIPSIS) {
            true => String::new(),
            false => first_chars(&query[end..line_end]),
        };
        let indent = " ".repeat(before.width());
        let carets = "^".repeat(marked.width().max(1));
        let gutter = " ".repeat(line.to_string().len());
        let mut text = format!(
            "{message}\n\
             {gutter}--> query:{line}:{column}\n\
             {gutter} |\n\
             {line} | {before}{marked}{after}\n\
             {gutter} | {indent}{carets}",
            message = self.message,
        );
        if let Some(help) = &self.help {
            text += &format!("\n{gutter} = help: {help}");
        }
        text
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// How grave a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// The query is refused.
    Error,
    /// The query runs, but is probably not what was meant.
    Warning,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

/// The line and the column, both from 1, of what follows the text `before`.
pub(crate) fn line_and_column(before: &str) -> (usize, usize) {
    let line = before.rsplit('\n').next().unwrap_or_default();
    (before.matches('\n').count() + 1, line.chars().count() + 1)
}

/// How many characters are shown before, within and after the marked place.
const WINDOW: usize = 60;
const ELLIPSIS: &str = "...";

fn first_chars(text: &str) -> String {
    match text.char_indices().nth(WINDOW) {
        Some((cut, _)) => printable(&text[..cut]) + ELLIPSIS,
        None => printable(text),
    }
}

fn last_chars(text: &str) -> String {
    match text.char_indices().nth_back(WINDOW) {
        Some((cut, _)) => ELLIPSIS.to_owned() + &printable(&text[cut..]),
        None => printable(text),
    }
}

/// Tabs would shift the carets, and escape sequences would drive the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
