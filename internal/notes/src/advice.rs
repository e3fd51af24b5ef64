//! Each kind of note: when it is due, and what it says.

use std::collections::BTreeSet;

use xpathc_compiler::diagnostic::{Diagnostic, Span};
use xpathc_compiler::typeck::hir::{Axis, Expr, ExprKind, NameTest};
use xpathc_compiler::{Language, Use};
use xpathc_tokenizer::NamespaceMiss;

use crate::Note;
use crate::tree::{Id, Kind};
use crate::walk::{Stride, Walk};

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";
const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// How many characters of a value a note quotes.
const MOST_QUOTED: usize = 40;

fn quoted(text: &str) -> String {
    let start = String::from_iter(text.chars().take(MOST_QUOTED));
    let more = if start.len() < text.len() { "…" } else { "" };
    format!("{start:?}{more}")
}

/// Whether `text` is a number in XPath 1.0.
fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    digits
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.')
        && text.parse::<f64>().is_ok()
}

/// Whether people would read `text` as a number, as with `7,25`, `+3`, `1 200` or `$5`.
fn is_numeral(text: &str) -> bool {
    let is_mark = |letter: char| ".,+-−'’%$€£¥".contains(letter) || letter.is_whitespace();
    text.contains(|letter: char| letter.is_ascii_digit())
        && text.chars().all(|one| one.is_ascii_digit() || is_mark(one))
}

/// `dueDay`, `DueDay` and `due_day` all have these letters.
fn letters(name: &str) -> impl Iterator<Item = char> {
    let letters = name.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase)
}

impl Walk<'_> {
    fn add(&mut self, topic: String, fact: String, help: String) {
        if self.notes.iter().all(|note| note.topic != topic) {
            self.notes.push(Note {
                topic,
                fact,
                help,
                input: String::new(),
                repeats: 0,
            });
        }
    }

    /// A policy hides parts of the document, so under one no note tells what the document holds.
    fn may_tell(&self) -> bool {
        self.compiled.unit.settings.policy.is_none()
    }

    /// Which query a note is about, if there are several.
    fn place(&self) -> String {
        let place = |name| format!("in the {} `{name}`: ", self.query.used_as);
        self.query.label().map(place).unwrap_or_default()
    }

    /// `expr` as its author wrote it.
    fn written(&self, expr: &Expr) -> String {
        let text = self.query.text.get(expr.span.start..expr.span.end);
        let text = text.filter(|text| !text.is_empty());
        text.map_or_else(|| expr.to_string(), str::to_owned)
    }

    /// The node's name as a step.
    fn step_to(&self, id: Id) -> String {
        match self.tree.kind(id) {
            Kind::Attribute => format!("@{}", self.tree.name(id)),
            _ => self.tree.name(id).to_owned(),
        }
    }

    /// Notes that `name` does not match the node `found` because of its namespace.
    pub fn note_namespace(&mut self, found: Id, stride: Stride, name: &NameTest) {
        if self.is_for_another_route(found) {
            return;
        }
        let at = if stride.axis == Axis::Attribute {
            "@"
        } else {
            ""
        };
        let prefix = name.prefix.as_ref().map(|prefix| format!("{prefix}:"));
        let local = name.local.as_deref().unwrap_or("*");
        let miss = NamespaceMiss::new(
            &format!("{at}{}{local}", prefix.unwrap_or_default()),
            name.namespace.as_deref().unwrap_or_default(),
            self.tree.name(found),
            self.tree.namespace(found),
        );
        // One flag mends all the names that have the same prefix.
        let topic = format!("{} {} {}", miss.prefix(), miss.expected, miss.found);
        self.add(topic, miss.to_string(), miss.help());
    }

    /// Looks for what `name` was meant to match, since it matches nothing from any node in `from`.
    pub fn note_absent_name(&mut self, stride: Stride, name: &NameTest, from: &[Id]) {
        let (Some(local), Some(&first), tree) = (&name.local, from.first(), self.tree) else {
            return;
        };
        let (is_field, is_cut) = (self.query.used_as == Use::Field, tree.is_cut());
        let mut named = |axis, is_deep| {
            let stride = Stride { axis, is_deep };
            let mut all = Vec::from_iter(from.iter().flat_map(|&id| self.candidates(stride, id)));
            all.retain(|&id| tree.kind(id) == stride.principal());
            all
        };
        let candidates = named(stride.axis, stride.is_deep);
        let mut other_kind = match stride.axis {
            Axis::Attribute => named(Axis::Child, stride.is_deep),
            Axis::Child => named(Axis::Attribute, stride.is_deep),
            Axis::Descendant => named(Axis::Attribute, true),
            _ => Vec::new(),
        };
        other_kind.retain(|&id| tree.local(id) == local && !self.is_asked_for(id));
        let is_respelt = |&&id: &&Id| {
            tree.local(id) != local
                && letters(tree.local(id)).eq(letters(local))
                && !self.is_asked_for(id)
        };
        let meant = candidates.iter().find(is_respelt).or(other_kind.first());
        let mut help = meant.map(|&id| format!("the document has `{}`", self.step_to(id)));
        if is_field && help.is_none() && stride.axis == Axis::Child {
            let stride = Stride {
                is_deep: true,
                ..stride
            };
            let mut below = from.iter().flat_map(|&id| self.candidates(stride, id));
            let deeper = below.find(|&id| tree.name(id) == local);
            help = deeper.map(|_| format!("it lies deeper, where `.//{local}` finds it"));
        }
        // A rare field may well be missing from a head, beside a common one with a similar name.
        if is_field && help.is_none() && !is_cut && local.len() > 3 {
            let free = candidates.iter().filter(|&&id| !self.is_asked_for(id));
            let mut known = BTreeSet::from_iter(free.map(|&id| tree.local(id)));
            known.remove(&**local);
            help = Diagnostic::new("", Span::default())
                .or_suggest(local, known)
                .help;
        }
        if let Some(help) = help.filter(|_| self.may_tell()) {
            let at = if stride.axis == Axis::Attribute {
                "@"
            } else {
                ""
            };
            let within = if is_cut {
                " in the first part of the input"
            } else {
                ""
            };
            let fact = format!("{}`{at}{local}` matches nothing{within}", self.place());
            self.add(format!("absent {at}{local}"), fact, help);
        } else if is_cut && self.outcome.is_empty && stride.principal() == Kind::Element {
            // The name may come after the head. It will hardly be in a namespace that the head lacks.
            let expected = name.namespace.as_deref();
            let is_foreign = |id| expected.is_some_and(|uri| uri != tree.namespace(id));
            let root = tree.document(first) + 1;
            let has_prefix = name.prefix.is_some();
            if let Some(element) = tree.of_kind(Kind::Element).find(|&id| id >= root)
                && tree.of_kind(Kind::Element).all(is_foreign)
                && !(has_prefix && tree.namespace(element).is_empty())
            {
                self.note_namespace(element, stride, name);
            }
        }
    }

    /// Notes the first of `nodes` that looks like a number, and is NaN when it is used as one.
    pub fn note_near_number(&mut self, nodes: &[Id]) {
        // In XPath 3.1 such text is read, or is an error.
        if self.compiled.unit.settings.language == Language::XPath3 || !self.may_tell() {
            return;
        }
        let texts = nodes.iter().map(|&id| self.tree.value(id).trim_ascii());
        let has_exponent =
            |text: &str| text.contains(['e', 'E']) && text.parse::<f64>().is_ok_and(f64::is_finite);
        let mut others = texts.filter(|text| text.len() <= MOST_QUOTED && !is_number(text));
        let Some(text) = others.find(|text| has_exponent(text) || is_numeral(text)) else {
            return;
        };
        let fact = format!(
            "{}{} is used as a number, and is NaN",
            self.place(),
            quoted(text)
        );
        let (topic, help) = match has_exponent(text) {
            true => (
                "exponent",
                "numbers in XPath 1.0 have no exponent; add --lang xpath3",
            ),
            false => (
                "numeral",
                "a number has only digits, a point and a minus sign; `translate(., ',', '.')` changes a decimal comma, and `translate(., ',$', '')` drops characters",
            ),
        };
        self.add(topic.to_owned(), fact, help.to_owned());
    }

    /// Notes a node of `subject` that `fits` the string `other` but for white space, or that has the
    /// string in an attribute.
    pub fn note_near_string(
        &mut self,
        subject: &Expr,
        nodes: &[Id],
        other: &Expr,
        fits: fn(&str, &str) -> bool,
    ) {
        let is_near = |text: &&str| {
            let normal = || Vec::from_iter(text.split_ascii_whitespace()).join(" ");
            match &other.kind {
                ExprKind::String(wanted) if wanted.is_empty() => false,
                ExprKind::String(wanted) => !fits(text, wanted) && fits(&normal(), wanted),
                // Without the variable's value, only an empty result makes the padding suspect.
                ExprKind::Variable(..) => {
                    let bare = text.trim_ascii();
                    self.outcome.is_empty && !bare.is_empty() && bare != *text
                }
                _ => false,
            }
        };
        // The values of nested elements overlap, so long ones would take quadratic time.
        let texts = nodes.iter().map(|&id| self.tree.value(id));
        let padded = texts.filter(|text| text.len() < 1 << 10).find(is_near);
        match padded.filter(|_| self.may_tell()) {
            Some(text) => {
                let subject = self.written(subject);
                let fact = format!(
                    "{}`{subject}` is {}, and its white space counts in the comparison with {}",
                    self.place(),
                    quoted(text),
                    self.written(other)
                );
                let help = format!("compare `normalize-space({subject})`");
                self.add(format!("padded {subject}"), fact, help);
            }
            None if matches!(&other.kind, ExprKind::String(text) if text.is_empty()) => {}
            None => self.note_text_in_attribute(subject, nodes),
        }
    }

    /// Notes that the elements of `expr`, whose text is read, have no text but an attribute.
    pub fn note_text_in_attribute(&mut self, expr: &Expr, nodes: &[Id]) {
        let tree = self.tree;
        let is_blank =
            |&id: &Id| tree.kind(id) == Kind::Element && tree.value(id).trim_ascii().is_empty();
        if !nodes.iter().all(is_blank) || !self.may_tell() {
            return;
        }
        let mut attributes = Vec::new();
        for &id in nodes.iter().filter(|&&id| tree.is_whole(id)) {
            tree.along(id, Axis::Attribute, &mut attributes);
        }
        attributes.retain(|&id| tree.namespace(id) != XSI && !self.is_asked_for(id));
        let is_likely = |&&id: &&Id| ["value", "val", "v"].contains(&tree.local(id));
        if let Some(&id) = attributes.iter().find(is_likely).or(attributes.first()) {
            let (subject, step) = (self.written(expr), self.step_to(id));
            let fact = format!(
                "{}`{subject}` has no text, but has attributes",
                self.place()
            );
            let help = format!("write `{subject}/{step}` to read one");
            self.add(format!("attribute {subject}"), fact, help);
        }
    }

    /// Notes that the document pulls in other files, unless the query is about that.
    pub fn note_xinclude(&mut self) {
        let tree = self.tree;
        let is_include = |&id: &Id| tree.local(id) == "include" && tree.namespace(id) == XINCLUDE;
        let include = tree.of_kind(Kind::Element).find(is_include);
        if let Some(id) = include.filter(|&id| self.may_tell() && !self.is_asked_for(id)) {
            self.add(
                "XInclude".to_owned(),
                format!(
                    "the parts that <{}> pulls in by XInclude are not read",
                    tree.name(id)
                ),
                "expand them first, as with `xmllint --xinclude FILE | xpathc …`".to_owned(),
            );
        }
    }
}
