//! A MediaWiki export: long text with escaped markup, in a default namespace.

use super::writer::{Writer, put};

/// A wiki-shaped document of about `size` bytes, in `http://www.mediawiki.org/xml/export-0.11/`.
pub fn wiki(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    let root = "mediawiki xmlns=\"http://www.mediawiki.org/xml/export-0.11/\" version=\"0.11\" xml:lang=\"en\"";
    w.element(root, |w| w.fill(size, &mut 1, page));
    w.text
}

fn page(w: &mut Writer, id: usize) {
    w.element("page", |w| {
        w.leaf("title", |w| w.words(1..=4));
        w.leaf("ns", |w| w.pick(&[0, 0, 0, 0, 4, 10, 14]));
        w.leaf("id", |_| id);
        let target = w.chance(25).then(|| w.words(1..=4));
        if let Some(target) = &target {
            put!(w, "<redirect title=\"{target}\" />\n");
        }
        w.element("revision", |w| {
            w.leaf("id", |w| w.number(1..=1_200_000_000));
            w.leaf("timestamp", Writer::timestamp);
            w.element("contributor", |w| {
                w.leaf("username", Writer::word);
                w.leaf("id", |w| w.number(1..=48_000_000));
            });
            w.repeat(0..=1, |w| w.leaf("comment", |w| w.words(1..=12)));
            w.leaf("model", |_| "wikitext");
            w.leaf("format", |_| "text/x-wiki");
            let text =
                target.map_or_else(|| article(w), |target| format!("#REDIRECT [[{target}]]"));
            put!(
                w,
                "<text bytes=\"{}\" xml:space=\"preserve\">{text}</text>\n",
                text.len()
            );
        });
    });
}

fn article(w: &mut Writer) -> String {
    let mut text = String::new();
    let most = w.pick(&[20, 60, 100, 300]);
    w.repeat(2..=most, |w| {
        text += &w.words(2..=16);
        text += &match w.number(1..=100) {
            1..=35 => format!(" [[{}]] ", w.words(1..=3)),
            36..=41 => format!(
                ".&lt;ref&gt;{{{{cite web |title={}}}}}&lt;/ref&gt; ",
                w.words(2..=6)
            ),
            42..=45 => format!(" &quot;{}&quot; ", w.words(1..=4)),
            46..=49 => format!(" ''{}'' ", w.words(1..=3)),
            50..=52 => w.pick(&[" – ", "é ", " (Ελλάδα) ", "&amp;nbsp;"]).into(),
            53..=58 => format!(".\n\n== {} ==\n", w.words(1..=3)),
            _ => w.pick(&[". ", ", "]).into(),
        };
    });
    text
}
