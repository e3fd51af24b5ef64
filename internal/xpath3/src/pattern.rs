//! XPath's regular expressions, respelled for `regex-automata`.
//!
//! The two syntaxes look alike and differ in many corners, so nothing is passed through: the
//! pattern is parsed by XPath's grammar, and each literal character is written as its code point.

use alloc::{format, string::String, vec::Vec};
use core::iter::Peekable;
use core::str::Chars;

use regex_automata::meta::Regex;

use crate::{Outcome, fail, is_space};

const MAX_NESTING: usize = 100;
/// A pattern that only a longer text could match is not refused for its size.
const MAX_SHORTEST: usize = 1 << 20;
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
    /// Under the flag `m`, whether it has a `^`.
    starts_lines: bool,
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
        let mut source = String::from(if flags.contains('i') { "(?i)" } else { "" });
        if is_literal {
            source.extend(pattern.chars().map(literal));
        } else {
            let pattern = if flags.contains('x') {
                without_spaces(pattern)
            } else {
                pattern.into()
            };
            let mut parser = Parser {
                rest: pattern.chars().peekable(),
                flags,
            };
            source += &parser.branches(0)?;
            if parser.rest.next().is_some() {
                return malformed("this `)` was never opened");
            }
        }
        let compiled = Regex::new(&source)
            .ok()
            .map(|regex| (regex, None))
            .or_else(|| {
                let shortest = regex_automata::util::syntax::parse(&source)
                    .ok()?
                    .properties()
                    .minimum_len()?;
                Some((Regex::new("[a&&b]").ok()?, Some(shortest)))
                    .filter(|_| shortest > MAX_SHORTEST)
            });
        let Some((regex, shortest)) = compiled else {
            return malformed("it is too large");
        };
        Ok(Self {
            regex,
            starts_lines: source.contains("(?m:^)"),
            source,
            is_literal,
            shortest,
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
        // In XPath, no line starts after a line break that ends the text.
        let differs =
            self.starts_lines && self.regex.find_iter("\n").any(|found| found.start() == 1);
        (!differs && self.shortest.is_none()).then_some(&self.source)
    }

    /// `matches()`
    ///
    /// # Errors
    ///
    /// If the pattern is too large.
    pub fn matches(&self, text: &str) -> Outcome<bool> {
        self.expect_short(text).map(|()| self.has_match(text))
    }

    fn has_match(&self, text: &str) -> bool {
        if !(self.starts_lines && text.ends_with('\n')) {
            return self.regex.is_match(text);
        }
        let ends_anyway = || {
            Regex::new(&self.source.replace("(?m:^)", r"\A"))
                .is_ok_and(|regex| regex.is_match(text))
        };
        self.regex
            .find(text)
            .is_some_and(|found| found.start() < text.len() || ends_anyway())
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

    /// `tokenize()`
    ///
    /// # Errors
    ///
    /// If it matches the empty string.
    pub fn split<'a>(&self, text: &'a str) -> Outcome<Vec<&'a str>> {
        self.expect_content().and(self.expect_short(text))?;
        let parts = self.regex.split(text).filter(|_| !text.is_empty());
        Ok(parts.map(|part| &text[part.range()]).collect())
    }

    /// `replace()`
    ///
    /// # Errors
    ///
    /// If it matches the empty string, or `replacement` has a stray `$` or `\`.
    pub fn replace(&self, text: &str, replacement: &str) -> Outcome<String> {
        self.expect_content().and(self.expect_short(text))?;
        let (parts, mut replaced, mut end) = (self.parts(replacement)?, String::new(), 0);
        for groups in self.regex.captures_iter(text) {
            let Some(whole) = groups.get_match() else {
                continue;
            };
            replaced += &text[end..whole.start()];
            end = whole.end();
            for part in &parts {
                match *part {
                    Part::Character(character) => replaced.push(character),
                    Part::Group(group) => {
                        replaced += groups
                            .get_group(group)
                            .map_or("", |span| &text[span.range()])
                    }
                }
            }
        }
        Ok(replaced + &text[end..])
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
                    let (mut group, groups) = (digit(first), self.regex.captures_len().max(10));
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
}

enum Escape {
    Character(char),
    Class(String),
}

impl Parser<'_> {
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
                all += &self.atom(first, depth)?;
                all += &self.quantifier()?;
            }
        }
        Ok(all)
    }

    fn atom(&mut self, first: char, depth: usize) -> Outcome<String> {
        Ok(match first {
            '(' => {
                let captures = !self.eat('?');
                if !captures && !self.eat(':') {
                    return malformed("the only group with `?` is `(?:`");
                }
                let inner = self.branches(depth + 1)?;
                if !self.eat(')') {
                    return malformed("a `(` is never closed");
                }
                format!("({}{inner})", if captures { "" } else { "?:" })
            }
            '[' => self.class(depth + 1)?,
            '.' if self.flags.contains('s') => "(?s:.)".into(),
            '.' => r"[^\n\r]".into(),
            '^' | '$' => format!(
                "(?{}:{first})",
                if self.flags.contains('m') { "m" } else { "" }
            ),
            '\\' => match self.escape()? {
                Escape::Character(character) => literal(character),
                Escape::Class(class) => format!("(?-i:{class})"),
            },
            '?' | '*' | '+' | '{' => {
                return malformed(&format!("this `{first}` has nothing to repeat"));
            }
            '}' | ']' => return malformed(&format!(r"write `\{first}` for the character")),
            _ => literal(first),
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
                (Escape::Character(only), None) => members += &literal(only),
                (Escape::Character(first), Some(last)) => {
                    self.rest = ahead;
                    match self.member(last)? {
                        Escape::Character(last) if first <= last => {
                            members += &format!("{}-{}", literal(first), literal(last))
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
