//! The documents and queries of the comparison.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use xpathc_benches::documents;
use xpathc_benches::worker::Result;

use crate::build::Workshop;

/// The first nine are from Hartel, "A trace semantics for positive core XPath".
const XMARK: &[&str] = &[
    "/site/regions/africa/item/description/parlist/listitem/text",
    "//item/description/parlist/listitem/text",
    "//item//text",
    "//open_auction[bidder]",
    "//item[payment][location]",
    "//item[.//payment]",
    "//open_auction//description",
    "//age/ancestor::person",
    "//open_auction/privacy/preceding-sibling::bidder",
    "/site/people/person[profile/@income > 50000]/name",
    "//item[location = 'Kenya']/name",
];
const OSM: &[&str] = &[
    "/osm/node[@lat > 52.9]/@id",
    "//way[tag[@k = 'highway'][@v = 'primary']]/@id",
];
const WIKI: &[&str] = &[
    "//w:revision[contains(w:text, 'cite web')]/w:id",
    "//w:page[w:ns = 0]/w:title",
];
const SOAP: &[&str] = &[
    "//o:Item[o:Quantity > 2]/@sku",
    "/soap:Envelope/soap:Body/o:PlaceOrder[@priority = 'high']/o:Total",
];
const KANJIDIC: &[&str] = &[
    "//reading[@r_type = 'ja_on']",
    "//character[misc/grade = 1]/literal",
];
const GL: &[&str] = &[
    "//enum[@value = '0x0001']/@name",
    "//command[param/ptype = 'GLenum']/proto/name",
];
pub const GL_FILE: &str = "/usr/share/khronos-api/gl.xml";
const NAMESPACES: [(&str, &str); 3] = [
    ("wiki", "w=http://www.mediawiki.org/xml/export-0.11/"),
    ("soap", "soap=http://schemas.xmlsoap.org/soap/envelope/"),
    ("soap", "o=urn:example:orders"),
];

#[derive(Clone)]
pub struct Document {
    pub path: PathBuf,
    pub bytes: u64,
}

impl Document {
    pub fn at(path: PathBuf) -> Result<Self> {
        let found = fs::metadata(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(Self {
            path,
            bytes: found.len(),
        })
    }

    pub fn name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string()
    }

    /// Whether it starts as XML does, and so is not compressed.
    pub fn is_plain(&self) -> Result<bool> {
        let mut first = [0];
        File::open(&self.path)?.read_exact(&mut first)?;
        Ok(b"< \t\r\n\xEF\xFE\xFF".contains(&first[0]))
    }

    /// Whether starting a run costs enough to be worth reusing one.
    pub fn is_message(&self) -> bool {
        self.bytes < 1 << 16
    }
}

#[derive(Clone)]
pub struct Case {
    /// Also the name of its generated program.
    pub name: String,
    pub document: Document,
    pub query: String,
    /// Each is `PREFIX=URI`.
    pub namespaces: Vec<String>,
}

impl Case {
    /// The query for engines that compare names as written. A prefix that the document does not
    /// declare is taken to stand for its default namespace, and dropped.
    pub fn query_without_namespaces(&self) -> Result<String> {
        let mut query = self.query.clone();
        for (prefix, _) in self
            .namespaces
            .iter()
            .filter_map(|pair| pair.split_once('='))
        {
            let document = fs::read(&self.document.path)?;
            if !String::from_utf8_lossy(&document).contains(&format!("xmlns:{prefix}=")) {
                query = without_prefix(&query, prefix);
            }
        }
        Ok(query)
    }
}

fn without_prefix(query: &str, prefix: &str) -> String {
    let ends_name = |character: char| !character.is_alphanumeric() && !"-_.".contains(character);
    let words = query.split_inclusive(ends_name);
    words
        .filter(|word| word.strip_suffix(':') != Some(prefix))
        .collect()
}

/// Writes the generated documents, and finds the real ones.
pub fn suite(workshop: &Workshop, is_quick: bool, left_out: &mut Vec<String>) -> Result<Vec<Case>> {
    let size = if is_quick { 10_000_000 } else { 100_000_000 };
    let generated = |name: &str, text: String| {
        let path = workshop.folder.join(name);
        fs::write(&path, text).map(|()| path)
    };
    let xmark = workshop.root.join("../shared/corpora/xpath/docs/xmark.xml");
    let kanjidic = unpack(&workshop.folder)?;
    let kinds = [
        (
            "xmark",
            generated("xmark-shaped.xml", documents::xmark(size, 1))?,
            XMARK,
        ),
        (
            "osm",
            generated("osm-shaped.xml", documents::osm(size, 1))?,
            OSM,
        ),
        (
            "wiki",
            generated("wiki-shaped.xml", documents::wiki(size, 1))?,
            WIKI,
        ),
        ("soap", generated("soap.xml", documents::soap(1))?, SOAP),
        ("real-xmark", xmark, &XMARK[9..]),
        ("kanjidic", kanjidic, KANJIDIC),
        ("gl", GL_FILE.into(), GL),
    ];
    let mut cases = Vec::new();
    for (kind, path, queries) in kinds {
        if !path.exists() {
            let name = path.file_name().unwrap_or_default().display();
            left_out.push(format!("{name} (not installed)"));
            continue;
        }
        let document = Document::at(path)?;
        let namespaces = NAMESPACES.iter().filter(|(of, _)| *of == kind);
        let skipped = if is_quick { queries.len() - 1 } else { 0 };
        cases.extend(
            (1..)
                .zip(queries)
                .skip(skipped)
                .map(|(number, &query)| Case {
                    name: format!("{kind}{number}"),
                    document: document.clone(),
                    query: query.into(),
                    namespaces: namespaces.clone().map(|&(_, pair)| pair.into()).collect(),
                }),
        );
    }
    Ok(cases)
}

/// Where `kanjidic2.xml` is unpacked to, if it is installed.
pub fn unpack(folder: &Path) -> io::Result<PathBuf> {
    let packed = "/usr/share/edict/kanjidic2.xml.gz";
    let path = folder.join(Path::new(packed).file_stem().unwrap_or_default());
    if let Ok(packed) = File::open(packed) {
        io::copy(&mut GzDecoder::new(packed), &mut File::create(&path)?)?;
    }
    Ok(path)
}

#[test]
fn only_the_whole_prefix_is_dropped() {
    assert_eq!(
        without_prefix("//w:a[raw:b]/child::w:c", "w"),
        "//a[raw:b]/child::c"
    );
}
