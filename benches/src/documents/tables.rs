//! Dumps of records, of the three shapes that people turn into rows.

use super::writer::{Writer, put};

/// Records of about 200 bytes, in which every field is wanted.
pub fn catalog(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.element("catalog", |w| {
        w.fill(size, &mut 1, |w, id| item(w, id, |_| ()))
    });
    w.text
}

/// The catalog under a title, with a note in some records and up to three tags in each.
pub fn tagged_catalog(size: usize, seed: u64) -> String {
    let extras = |w: &mut Writer| {
        if w.chance(25) {
            w.leaf("note", |w| w.words(3..=9));
        }
        w.repeat(0..=3, |w| w.leaf("tag", Writer::word));
    };
    let mut w = Writer::new(size, seed);
    w.element("catalog", |w| {
        w.leaf("title", |w| w.words(2..=4));
        w.fill(size, &mut 1, |w, id| item(w, id, extras));
    });
    w.text
}

fn item(w: &mut Writer, id: usize, extras: fn(&mut Writer)) {
    let currency = w.pick(&["EUR", "USD", "JPY"]);
    w.element(&format!("item id=\"{id}\""), |w| {
        w.leaf("name", |w| w.words(2..=5));
        w.leaf("maker", |w| {
            if w.chance(4) {
                format!("{} &amp; {}", w.word(), w.word())
            } else {
                w.words(1..=2)
            }
        });
        put!(
            w,
            "<price currency=\"{currency}\">{}.{:02}</price>\n",
            w.number(1..=999),
            w.number(0..=99)
        );
        w.leaf("stock", |w| w.number(0..=5000));
        w.leaf("category", |w| w.words(2..=3));
        extras(w);
    });
}

/// Rows as Stack Exchange exports them: a dozen attributes, one of them long, escaped HTML.
pub fn posts(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.text += "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n";
    w.element("posts", |w| w.fill(size, &mut 1, post));
    w.text
}

fn post(w: &mut Writer, id: usize) {
    let is_question = w.chance(40);
    put!(
        w,
        "  <row Id=\"{id}\" PostTypeId=\"{}\"",
        if is_question { 1 } else { 2 }
    );
    if !is_question {
        put!(w, " ParentId=\"{}\"", w.number(1..=id));
    }
    put!(
        w,
        " CreationDate=\"{}\" Score=\"{}\"",
        w.timestamp(),
        w.number(0..=60) as i64 - 5
    );
    put!(w, " ViewCount=\"{}\" Body=\"", w.number(1..=90_000));
    w.repeat(1..=6, paragraph);
    put!(
        w,
        "\" OwnerUserId=\"{}\" LastActivityDate=\"{}\"",
        w.number(1..=900_000),
        w.timestamp()
    );
    if is_question {
        put!(
            w,
            " Title=\"{}\" Tags=\"&lt;{}&gt;&lt;{}&gt;\"",
            w.words(4..=10),
            w.word(),
            w.word()
        );
    }
    put!(
        w,
        " CommentCount=\"{}\" ContentLicense=\"CC BY-SA 4.0\" />\n",
        w.number(0..=9)
    );
}

fn paragraph(w: &mut Writer) {
    w.text += "&lt;p&gt;";
    w.repeat(1..=4, |w| {
        put!(w, "{}", w.words(3..=14));
        match w.number(1..=20) {
            1..=5 => put!(w, " &lt;code&gt;{}&lt;/code&gt; ", w.word()),
            6..=7 => put!(
                w,
                " &lt;a href=&quot;/q/{}&quot;&gt;{}&lt;/a&gt; ",
                w.number(1..=99_999),
                w.words(1..=3)
            ),
            8 => put!(w, "{}", w.pick(&[" – ", " &amp;amp; ", "’s "])),
            _ => w.text += ". ",
        }
    });
    w.text += "&lt;/p&gt;&#xA;&#xA;";
}

/// Records of about 3 KB as PubMed exports them, of which a few fields and the authors are wanted.
pub fn articles(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.element("PubmedArticleSet", |w| {
        w.fill(size, &mut 30_000_000, article)
    });
    w.text
}

fn article(w: &mut Writer, id: usize) {
    w.element("PubmedArticle", |w| {
        w.element("MedlineCitation Status=\"MEDLINE\" Owner=\"NLM\"", |w| {
            put!(w, "<PMID Version=\"1\">{id}</PMID>\n");
            w.element("DateRevised", date);
            w.element("Article PubModel=\"Print\"", |w| {
                w.element("Journal", |w| {
                    put!(
                        w,
                        "<ISSN IssnType=\"Print\">{}-{}</ISSN>\n",
                        w.number(1000..=9999),
                        w.number(1000..=9999)
                    );
                    w.element("JournalIssue CitedMedium=\"Print\"", |w| {
                        w.leaf("Volume", |w| w.number(1..=300));
                        w.element("PubDate", date);
                    });
                    w.leaf("Title", |w| w.words(2..=6));
                });
                w.leaf("ArticleTitle", |w| w.words(6..=18));
                w.element("Abstract", |w| {
                    w.leaf("AbstractText", |w| w.words(60..=220) + " (p &lt; 0.05).")
                });
                w.element("AuthorList CompleteYN=\"Y\"", |w| w.repeat(1..=7, author));
                w.leaf("Language", |_| "eng");
            });
            w.element("MeshHeadingList", |w| w.repeat(1..=7, heading));
        });
    });
}

fn date(w: &mut Writer) {
    w.leaf("Year", |w| w.number(1975..=2025));
    w.leaf("Month", |w| w.number(1..=12));
}

fn author(w: &mut Writer) {
    w.element("Author ValidYN=\"Y\"", |w| {
        w.leaf("LastName", Writer::word);
        w.leaf("ForeName", |w| w.words(1..=2));
        w.leaf("Initials", |w| w.pick(&["A", "JB", "M"]));
        w.repeat(0..=1, |w| {
            w.element("AffiliationInfo", |w| {
                w.leaf("Affiliation", |w| w.words(6..=16))
            })
        });
    });
}

fn heading(w: &mut Writer) {
    w.element("MeshHeading", |w| {
        let (id, name) = (w.number(1..=99_999), w.words(1..=3));
        put!(
            w,
            "<DescriptorName UI=\"D{id:06}\" MajorTopicYN=\"N\">{name}</DescriptorName>\n"
        );
    });
}
