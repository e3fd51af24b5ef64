//! Random documents, and all the small ones.

use super::{NAMESPACE, Rng};

const VALUES: [&str; 10] = ["1", "1", "2", "2", "3", "x", "xy", "", " 2 ", "1.5"];
const TEXTS: [&str; 14] = [
    "1",
    "2",
    "3",
    "x",
    "xy",
    "yx",
    " ",
    "-1",
    ".5",
    "é&amp;",
    "&#120;",
    " i1\ni2 ",
    "<![CDATA[x]]>",
    "<![CDATA[<1]]>",
];
/// How a copy of an element may differ: in its values, and not in its markup.
const OTHER_VALUES: [(&str, &str); 10] = [
    ("", ""),
    ("\"1\"", "\"3\""),
    ("\"2\"", "\"\""),
    (
        "\"x\"",
        "\"a value of more than one vector, with &lt; and é in it\"",
    ),
    (">1<", ">2<"),
    (">2<", "><"),
    (">3<", ">11<"),
    (
        ">x<",
        ">a text of more than one vector, with &amp; and é in it<",
    ),
    ("></", ">1</"),
    ("[x]", "[]x]>&\r\n]"),
];
const MISCELLANY: [&str; 5] = ["<!--x-->", "<!--1-->", "<?t x?>", "<?t?>", "<?u 2?>"];

/// A document of up to 25 elements.
pub fn document(rng: &mut Rng) -> String {
    let elements = 4 + rng.below(22);
    document_of(rng, elements)
}

/// A document of so many elements, named `a`, `b` and `c`, with attributes `x` and `y`.
///
/// A few are in a namespace, or have `xml:id` or `xml:lang`.
pub fn document_of(rng: &mut Rng, elements: usize) -> String {
    let mut writer = Writer {
        has_namespaces: rng.chance(30),
        rng,
        xml: String::new(),
        ids: 0,
    };
    writer.beside_root();
    writer.element(elements, true);
    writer.beside_root();
    writer.xml
}

/// A root with many small children, so that each form of tag comes again, as in a dump of records.
pub fn dump(rng: &mut Rng) -> String {
    let mut writer = Writer {
        has_namespaces: rng.chance(30),
        rng,
        xml: String::new(),
        ids: 0,
    };
    let children = 30 + writer.rng.below(20);
    writer.xml += &format!("<a xmlns:q='{NAMESPACE}' x='1'>");
    // The DFA reads an element only if all of its markup has come before.
    let (kinds, mut written) = (writer.rng.pick(&[3, 6, children]), Vec::new());
    for _ in 0..children {
        if written.len() < kinds {
            let (start, size) = (writer.xml.len(), 1 + writer.rng.below(5));
            writer.element(size, false);
            written.push(start..writer.xml.len());
        } else {
            let again = written[writer.rng.below(kinds)].clone();
            let (usual, other) = writer.rng.pick(&OTHER_VALUES);
            writer.xml += &writer.xml[again].replace(usual, other);
        }
        writer.xml += writer.rng.pick(&["", "\n", "\n", "\r\n"]);
    }
    let Writer { rng, mut xml, .. } = writer;
    // Values and line ends that have to be normalised, and fewer of the things that are no elements.
    let variations = [
        ("\"xy\"", "'x&#121;'"),
        ("\" 2 \"", "\"\t2\r\n\""),
        ("i1\n", "i1\r\n"),
        ("<![CDATA[x]]>", "x"),
        ("<?t", "t"),
        ("<!--", ""),
    ];
    for (usual, other) in variations {
        if rng.chance(60) {
            xml = xml.replace(usual, other);
        }
    }
    xml + "</a>"
}

struct Writer<'a> {
    rng: &'a mut Rng,
    xml: String,
    has_namespaces: bool,
    ids: usize,
}

impl Writer<'_> {
    fn beside_root(&mut self) {
        while self.rng.chance(20) {
            self.xml += self.rng.pick(&MISCELLANY);
        }
    }

    fn element(&mut self, size: usize, is_root: bool) {
        let local = self.rng.pick(&["a", "a", "b", "b", "c"]);
        let prefix = if self.namespaced(20) { "q:" } else { "" };
        self.xml += &format!("<{prefix}{local}");
        if is_root && self.has_namespaces {
            self.attribute("xmlns:q", &[NAMESPACE]);
        } else if self.namespaced(5) {
            self.attribute("xmlns:q", &[NAMESPACE, "urn:other"]);
        }
        self.attributes();
        if size <= 1 && self.rng.chance(30) {
            self.xml += "/>";
            return;
        }
        self.xml += ">";
        let mut left = size.saturating_sub(1);
        self.leaves();
        while left > 0 {
            let most = if self.rng.chance(50) {
                left
            } else {
                left.min(3)
            };
            let child = 1 + self.rng.below(most);
            self.element(child, false);
            self.leaves();
            left -= child;
        }
        self.xml += &format!("</{prefix}{local}>");
    }

    fn attributes(&mut self) {
        if self.namespaced(10) {
            self.attribute("xmlns", &[NAMESPACE, ""]);
        }
        let mut names = ["x", "y"];
        names.rotate_left(self.rng.below(2));
        for name in names {
            if self.rng.chance(45) {
                self.attribute(name, &VALUES);
            }
        }
        if self.namespaced(15) {
            self.attribute("q:x", &VALUES);
        }
        if self.rng.chance(8) {
            self.attribute("xml:lang", &["en", "EN-gb", "de"]);
        }
        if self.rng.chance(12) {
            self.ids += 1;
            self.attribute("xml:id", &[&format!("i{}", self.ids)]);
        }
    }

    fn attribute(&mut self, name: &str, values: &[&str]) {
        self.xml += &format!(" {name}=\"{}\"", self.rng.pick(values));
    }

    fn leaves(&mut self) {
        while self.rng.chance(35) {
            self.xml += match self.rng.chance(75) {
                true => self.rng.pick(&TEXTS),
                false => self.rng.pick(&MISCELLANY),
            };
        }
    }

    fn namespaced(&mut self, percent: usize) -> bool {
        self.has_namespaces && self.rng.chance(percent)
    }
}

/// Every document of up to `nodes` elements and comments, the elements named `a` or `b`.
///
/// Comments stand for all leaves that are not elements, and may be beside the root. Each `b` has an
/// attribute.
pub fn small_documents(nodes: usize) -> Vec<String> {
    // `forests[n]` holds the sequences of trees with `n` nodes in all, and their top-level elements.
    let mut forests = vec![vec![(String::new(), 0)]];
    for size in 1..=nodes {
        let commented = |(rest, roots): &(String, usize)| (format!("<!---->{rest}"), *roots);
        let mut all: Vec<_> = forests[size - 1].iter().map(commented).collect();
        for inner_size in 0..size {
            for (inner, _) in &forests[inner_size] {
                for (rest, roots) in &forests[size - 1 - inner_size] {
                    all.push((format!("<a>{inner}</a>{rest}"), roots + 1));
                    all.push((format!("<b x=''>{inner}</b>{rest}"), roots + 1));
                }
            }
        }
        forests.push(all);
    }
    let documents = forests
        .into_iter()
        .flatten()
        .filter(|(_, roots)| *roots == 1);
    documents.map(|(xml, _)| xml).collect()
}
