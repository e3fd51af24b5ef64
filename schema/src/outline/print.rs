//! An outline as text: a line for each path, with its count, its namespace and a sample of its values.

use std::fmt;

use super::{DOCUMENT, ELSEWHERE, Entry, OTHER_ELEMENT, Outline};
use crate::error::printable;

/// How many characters of a sample are shown.
const MOST_SHOWN: usize = 40;

impl fmt::Display for Outline {
    /// Each path comes before its attributes, and they before its children, in order of appearance.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut below = vec![Vec::new(); self.entries.len()];
        for (id, entry) in self.entries.iter().enumerate().skip(OTHER_ELEMENT) {
            below[entry.under].push(id);
        }
        let most = self.entries.iter().map(|entry| entry.count).max();
        let width = most.unwrap_or(0).to_string().len();
        let mut left = vec![(ELSEWHERE, "...".to_owned()), (DOCUMENT, String::new())];
        while let Some((id, path)) = left.pop() {
            let entry = &self.entries[id];
            if entry.count > 0 {
                let gap = if entry.namespace.is_empty() { "" } else { "  " };
                let namespace = printable(&String::from_utf8_lossy(&entry.namespace));
                write!(formatter, "{:width$}  {path}{gap}{namespace}", entry.count)?;
                if let Some(sample) = &entry.sample {
                    let shown = String::from_iter(sample.chars().take(MOST_SHOWN));
                    let more = if shown.len() < sample.len() {
                        "…"
                    } else {
                        ""
                    };
                    write!(formatter, "  {shown:?}{more}")?;
                }
                writeln!(formatter)?;
            }
            below[id].sort_by_key(|&child| !self.entries[child].is_attribute);
            left.extend(below[id].iter().rev().map(|&child| {
                let Entry {
                    is_attribute,
                    written,
                    ..
                } = &self.entries[child];
                let is_descendant = entry.anchor == Some(id) && !is_attribute && id != ELSEWHERE;
                (
                    child,
                    format!("{path}{}{written}", if is_descendant { "//" } else { "/" }),
                )
            }));
        }
        Ok(())
    }
}
