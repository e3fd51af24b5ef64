//! XPath's regular expressions, respelled for `regex-automata`.
//!
//! The two syntaxes look alike and differ in many corners, so nothing is passed through: the
//! pattern is parsed by XPath's grammar, and each literal character is written as its code point.

use alloc::{borrow::Cow, format, string::String, vec::Vec};
use core::iter::Peekable;
use core::str::Chars;

use regex_automata::{Input, meta::Regex, util::syntax};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::{Outcome, fail, is_space};

const MAX_NESTING: usize = 100;
/// A pattern that only a longer text could match is not refused for its size.
const MAX_SHORTEST: usize = 1 << 20;
/// The most bytes that a compiled pattern may take. Each repeat of `\w` takes about 50 KB.
const MAX_BYTES: usize = 128 << 20;
const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp \
    S Sm Sc Sk So C Cc Cf Co Cn";
const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}";

/// A compiled regular expression.
#[derive(Clone, Debug)]
pub struct Pattern {
    regex: Regex,
    /// In the syntax of `regex-automata`.
    source: String,
    /// Under the flag `q`, a replacement has no special characters either.
    is_literal: bool,
    /// How many groups capture. `regex` forgets the last ones if they stand under `{0}`.
    groups: usize,
    /// For a text that ends in a line break, if a `^` could match after that break. In XPath it must
    /// not. See [`with_last_break_marked`].
    marked: Option<Regex>,
    /// If its shortest match is too long to compile, that length. `regex` then matches nothing.
    shortest: Option<usize>,
}

impl Pattern {
    /// Compiles `pattern` with these `flags`.
    ///
    /// # Errors
    ///
    /// If either is malformed, or the pattern has a back-reference or a block name.
    pub fn new(pattern: &str, flags: &str) -> Outcome<Self> {
        if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
            return fail(
                "FORX0001",
                format!("{flag:?} is not a flag; they are s, m, i, x and q"),
            );
        }
        let is_literal = flags.contains('q');
        let pattern = match flags.contains('x') && !is_literal {
            true => without_spaces(pattern),
            false => pattern.into(),
        };
        let mut parser = Parser::new(&pattern, flags, false);
        let source = parser.pattern()?;
        let shortest = syntax::parse(&source)
            .ok()
            .and_then(|parsed| parsed.properties().minimum_len())
            .filter(|&shortest| shortest > MAX_SHORTEST);
        let regex = compile(shortest.map_or(&source, |_| "[a&&b]"))?;
        let matches_after_break = parser.starts_line_after_break
            || parser.line_starts > 0 && regex.is_match(Input::new("\n").range(1..));
        let marked = (matches_after_break && shortest.is_none())
            .then(|| compile(&Parser::new(&pattern, flags, true).pattern()?))
            .transpose()?;
        Ok(Self {
            regex,
            source,
            is_literal,
            groups: parser.groups,
            marked,
            shortest,
        })
    }

    /// The regex for `text`, and what it has to search. That has the same offsets as `text`.
    fn search<'a>(&self, text: &'a str) -> Outcome<(&Regex, Cow<'a, str>)> {
        self.expect_short(text)?;
        Ok(match (&self.marked, text.strip_suffix('\n')) {
            (Some(marked), Some(before)) => (marked, (before.replace('\r', "\0") + "\r").into()),
            _ => (&self.regex, text.into()),
        })
    }

    fn expect_short(&self, text: &str) -> Outcome<()> {
        match self.shortest {
            Some(shortest) if text.len() >= shortest => {
                malformed("it is too large for a text this long")
            }
            _ => Ok(()),
        }
    }

    /// The same in the syntax of `regex-automata`, if that has just the same meaning.
    pub fn source(&self) -> Option<&str> {
        (self.marked.is_none() && self.shortest.is_none()).then_some(&self.source)
    }

    /// `matches()`
    ///
    /// # Errors
    ///
    /// If the pattern is too large.
    pub fn matches(&self, text: &str) -> Outcome<bool> {
        let (regex, searched) = self.search(text)?;
        Ok(regex.is_match(&*searched))
    }

    /// Refuses a pattern that `replace()` and `tokenize()` cannot use.
    ///
    /// # Errors
    ///
    /// If it matches the empty string.
    pub fn expect_content(&self) -> Outcome<()> {
        match self.regex.is_match("") {
            true => fail("FORX0003", "the pattern matches the empty string"),
            false => Ok(()),
        }
    }

    /// `tokenize()`. It hands each token to `take`.
    ///
    /// # Errors
    ///
    /// If it matches the empty string, or `take` fails.
    pub fn split(&self, text: &str, take: &mut dyn FnMut(&str) -> Outcome<()>) -> Outcome<()> {
        self.expect_content()?;
        let (regex, searched) = self.search(text)?;
        let mut parts = regex.split(&*searched).filter(|_| !text.is_empty());
        parts.try_for_each(|part| take(&text[part.range()]))
    }

    /// `replace()`. It hands the result to `write` piece by piece.
    ///
    /// # Errors
    ///
    /// If it matches the empty string, `replacement` has a stray `$` or `\`, or `write` fails.
    pub fn replace(
        &self,
        text: &str,
        replacement: &str,
        write: &mut dyn FnMut(&str) -> Outcome<()>,
    ) -> Outcome<()> {
        self.expect_content()?;
        let (regex, searched) = self.search(text)?;
        let (parts, mut end) = (self.parts(replacement)?, 0);
        for groups in regex.captures_iter(&*searched) {
            let Some(whole) = groups.get_match() else {
                continue;
            };
            write(&text[end..whole.start()])?;
            end = whole.end();
            for part in &parts {
                match *part {
                    Part::Character(character) => write(character.encode_utf8(&mut [0; 4])),
                    Part::Group(group) => write(
                        groups
                            .get_group(group)
                            .map_or("", |span| &text[span.range()]),
                    ),
                }?;
            }
        }
        write(&text[end..])
    }

    fn parts(&self, replacement: &str) -> Outcome<Vec<Part>> {
        let (mut parts, mut rest) = (Vec::new(), replacement.chars().peekable());
        let digit = |digit: char| digit as usize - '0' as usize;
        while let Some(character) = rest.next() {
            if self.is_literal || !matches!(character, '\\' | '$') {
                parts.push(Part::Character(character));
                continue;
            }
            parts.push(match (character, rest.next()) {
                ('\\', Some(escaped @ ('\\' | '$'))) => Part::Character(escaped),
                ('$', Some(first @ '0'..='9')) => {
                    let (mut group, groups) = (digit(first), self.groups.max(9) + 1);
                    while let Some(next) = rest
                        .next_if(|&next| next.is_ascii_digit() && 10 * group + digit(next) < groups)
                    {
                        group = 10 * group + digit(next);
                    }
                    Part::Group(group)
                }
                _ => {
                    return fail(
                        "FORX0004",
                        r"in a replacement, write `\$` for `$` and `\\` for `\`",
                    );
                }
            });
        }
        Ok(parts)
    }
}

/// A part of a replacement.
enum Part {
    Character(char),
    Group(usize),
}

fn malformed<T>(why: &str) -> Outcome<T> {
    fail("FORX0002", format!("the pattern is refused: {why}"))
}

fn compile(source: &str) -> Outcome<Regex> {
    let config = Regex::config().nfa_size_limit(Some(MAX_BYTES));
    let compiled = Regex::builder().configure(config).build(source);
    compiled.or_else(|_| malformed(&format!("it needs more than {} MB", MAX_BYTES >> 20)))
}

/// Whether `atom`, which matches one character, matches `character`.
fn takes(atom: &str, character: &str) -> bool {
    Regex::new(atom).is_ok_and(|regex| regex.is_match(character))
}

/// `atom` for a text whose last line break is respelled as CR, and each CR before that as NUL, which
/// no text has. `(?m:^)` then sees no line start at the end, while `(?Rm:$)` still sees the line end.
fn with_last_break_marked(atom: &str) -> String {
    let last_break = if takes(atom, "\n") { r"\r" } else { "" };
    let carriage_return = if takes(atom, "\r") { r"\x00" } else { "" };
    format!(r"[[{atom}--[\x00\r]]{last_break}{carriage_return}]")
}

fn literal(character: char) -> String {
    match character.is_ascii_alphanumeric() {
        true => character.into(),
        false => format!(r"\x{{{:X}}}", u32::from(character)),
    }
}

/// What the flag `x` leaves: white space stays only in classes.
fn without_spaces(pattern: &str) -> String {
    let (mut depth, mut is_escaped) = (0, false);
    let stays = |&character: &char| {
        if depth == 0 && is_space(character) {
            return false;
        }
        depth +=
            i32::from(!is_escaped && character == '[') - i32::from(!is_escaped && character == ']');
        is_escaped = !is_escaped && character == '\\';
        true
    };
    pattern.chars().filter(stays).collect()
}

struct Parser<'a> {
    rest: Peekable<Chars<'a>>,
    flags: &'a str,
    /// Whether to write the pattern [`with_last_break_marked`].
    marks_last_break: bool,
    groups: usize,
    /// Under the flag `m`: how many `^` there are so far, whether some atom so far takes a line
    /// break, and whether a `^` can be reached after such an atom.
    line_starts: usize,
    takes_break: bool,
    starts_line_after_break: bool,
}

enum Escape {
    Character(char),
    Class(String),
}

impl<'a> Parser<'a> {
    fn new(pattern: &'a str, flags: &'a str, marks_last_break: bool) -> Self {
        Self {
            rest: pattern.chars().peekable(),
            flags,
            marks_last_break,
            groups: 0,
            line_starts: 0,
            takes_break: false,
            starts_line_after_break: false,
        }
    }

    fn pattern(&mut self) -> Outcome<String> {
        if self.flags.contains('q') {
            return Ok(self.rest.clone().map(|one| self.character(one)).collect());
        }
        let source = self.branches(0)?;
        match self.rest.next() {
            Some(_) => malformed("this `)` was never opened"),
            None => Ok(source),
        }
    }

    fn character(&self, character: char) -> String {
        match self.flags.contains('i') {
            true => format!("[{}]", self.range(character, character)),
            false => literal(character),
        }
    }

    /// The members of a class. The flag `i` widens characters and ranges, but no escape like `\p{Lu}`.
    fn range(&self, first: char, last: char) -> String {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(first, last)]);
        if self.flags.contains('i') {
            class.case_fold_simple();
        }
        let spell = |range: &ClassUnicodeRange| {
            format!("{}-{}", literal(range.start()), literal(range.end()))
        };
        class.iter().map(spell).collect()
    }
    fn eat(&mut self, wanted: char) -> bool {
        self.rest.next_if_eq(&wanted).is_some()
    }

    fn branches(&mut self, depth: usize) -> Outcome<String> {
        if depth > MAX_NESTING {
            return malformed("it nests too deep");
        }
        let mut all = String::new();
        while let Some(first) = self.rest.next_if(|&next| next != ')') {
            if first == '|' {
                all.push('|');
            } else {
                let line_starts = self.line_starts;
                all += &self.atom(first, depth)?;
                let quantifier = self.quantifier()?;
                // In a repeated group, any atom can come before any other.
                let is_reached_again = first == '^' || !quantifier.is_empty();
                self.starts_line_after_break |=
                    self.takes_break && self.line_starts > line_starts && is_reached_again;
                all += &quantifier;
            }
        }
        Ok(all)
    }

    fn atom(&mut self, first: char, depth: usize) -> Outcome<String> {
        let by_lines = self.flags.contains('m');
        let one_character = match first {
            '(' => {
                let captures = !self.eat('?');
                self.groups += usize::from(captures);
                if !captures && !self.eat(':') {
                    return malformed("the only group with `?` is `(?:`");
                }
                let inner = self.branches(depth + 1)?;
                if !self.eat(')') {
                    return malformed("a `(` is never closed");
                }
                return Ok(format!("({}{inner})", if captures { "" } else { "?:" }));
            }
            '[' => self.class(depth + 1)?,
            '.' if self.flags.contains('s') => r"[\x00-\x{10FFFF}]".into(),
            '.' => r"[^\n\r]".into(),
            '^' | '$' if !by_lines => return Ok(format!("(?:{first})")),
            '^' => {
                self.line_starts += 1;
                return Ok("(?m:^)".into());
            }
            '$' if self.marks_last_break => return Ok("(?Rm:$)".into()),
            '$' => return Ok("(?m:$)".into()),
            '\\' => match self.escape()? {
                Escape::Character(character) => self.character(character),
                Escape::Class(class) => class,
            },
            '?' | '*' | '+' | '{' => {
                return malformed(&format!("this `{first}` has nothing to repeat"));
            }
            '}' | ']' => return malformed(&format!(r"write `\{first}` for the character")),
            _ => self.character(first),
        };
        self.takes_break = self.takes_break || by_lines && takes(&one_character, "\n");
        Ok(match self.marks_last_break {
            true => with_last_break_marked(&one_character),
            false => one_character,
        })
    }

    fn quantifier(&mut self) -> Outcome<String> {
        let mut quantifier = match self.rest.next_if(|next| "?*+{".contains(*next)) {
            None => return Ok(String::new()),
            Some('{') => {
                let bounds = self.up_to_brace()?;
                let (least, most) = bounds.split_once(',').unwrap_or((&bounds, ""));
                let number =
                    |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
                if number(least).is_none() || !most.is_empty() && number(most) < number(least) {
                    return malformed("a count is written `{2}`, `{2,}` or `{2,5}`");
                }
                format!("{{{bounds}}}")
            }
            Some(sign) => sign.into(),
        };
        quantifier.extend(self.rest.next_if_eq(&'?'));
        Ok(quantifier)
    }

    fn up_to_brace(&mut self) -> Outcome<String> {
        let inside = core::iter::from_fn(|| self.rest.next_if(|&next| next != '}')).collect();
        if self.eat('}') {
            Ok(inside)
        } else {
            malformed("a `{` is never closed")
        }
    }

    fn escape(&mut self) -> Outcome<Escape> {
        let Some(letter) = self.rest.next() else {
            return malformed(r"it ends in `\`");
        };
        let members = match letter {
            'n' => return Ok(Escape::Character('\n')),
            'r' => return Ok(Escape::Character('\r')),
            't' => return Ok(Escape::Character('\t')),
            _ if r"\|.?*+(){}-[]^$".contains(letter) => return Ok(Escape::Character(letter)),
            's' | 'S' => r"\x20\t\n\r".into(),
            'd' | 'D' => r"\p{Nd}".into(),
            'w' | 'W' => r"\p{L}\p{M}\p{N}\p{S}".into(),
            'i' | 'I' => NAME_START.into(),
            'c' | 'C' => format!("{NAME_START}{NAME_REST}"),
            'p' | 'P' if self.eat('{') => match self.up_to_brace()? {
                name if CATEGORIES.split(' ').any(|known| known == name) => {
                    format!(r"\p{{gc={name}}}")
                }
                name if name.starts_with("Is") => {
                    return malformed(&format!("block names such as `{name}` are not supported"));
                }
                name => return malformed(&format!("{name:?} is not a category")),
            },
            '1'..='9' => return malformed("back-references are not supported"),
            _ => return malformed(&format!(r"`\{letter}` is not an escape")),
        };
        let negation = if letter.is_ascii_uppercase() { "^" } else { "" };
        Ok(Escape::Class(format!("[{negation}{members}]")))
    }

    /// A class, after its `[`.
    fn class(&mut self, depth: usize) -> Outcome<String> {
        let (negation, mut members) = (if self.eat('^') { "^" } else { "" }, String::new());
        loop {
            let first = match self.rest.next() {
                _ if depth > MAX_NESTING => return malformed("it nests too deep"),
                None => return malformed("a `[` is never closed"),
                Some(']') if members.is_empty() => return malformed("a class is empty"),
                Some(']') => return Ok(format!("[{negation}{members}]")),
                Some('-') if !members.is_empty() && self.eat('[') => {
                    let subtracted = self.class(depth + 1)?;
                    return match self.eat(']') {
                        true => Ok(format!("[[{negation}{members}]--{subtracted}]")),
                        false => malformed("a subtraction has to end its class"),
                    };
                }
                Some(first) => self.member(first)?,
            };
            let mut ahead = self.rest.clone();
            let last = (ahead.next() == Some('-')).then(|| ahead.next()).flatten();
            match (first, last.filter(|last| !"[]".contains(*last))) {
                (Escape::Class(class), _) => members += &class,
                (Escape::Character(only), None) => members += &self.range(only, only),
                (Escape::Character(first), Some(last)) => {
                    self.rest = ahead;
                    match self.member(last)? {
                        Escape::Character(last) if first <= last => {
                            members += &self.range(first, last)
                        }
                        _ => {
                            return malformed("a range has to go from one character up to another");
                        }
                    }
                }
            }
        }
    }

    fn member(&mut self, first: char) -> Outcome<Escape> {
        match first {
            '\\' => self.escape(),
            '[' => malformed(r"write `\[` for the character"),
            _ => Ok(Escape::Character(first)),
        }
    }
}
