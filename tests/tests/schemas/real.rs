//! Schemas from Debian's packages: nothing in a valid document is refused, and every typo is.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

use xpathc_compiler::Unit;
use xpathc_schema::{Outline, Schema};
use xpathc_tests::command::finish;
use xpathc_tests::random::{Rng, scaled};
use xpathc_tests::shared;

use crate::generate::{Element, Grammar, PREFIXES};

/// The paths, if all of them and `xmllint` are installed.
fn installed(paths: &[&str]) -> Option<Vec<PathBuf>> {
    let missing = paths
        .iter()
        .chain(&["/usr/bin/xmllint"])
        .find(|path| !Path::new(path).exists());
    missing.inspect(|path| shared::skip(path));
    missing
        .is_none()
        .then(|| paths.iter().map(PathBuf::from).collect())
}

fn xmllint() -> Command {
    let mut command = Command::new("xmllint");
    command.arg("--nonet");
    command
}

/// Adds the path of each node in `element`, and other queries that select something there.
fn collect(
    element: &Element,
    above: &[&Element],
    paths: &mut BTreeSet<String>,
    others: &mut BTreeSet<String>,
) {
    let lineage = [above, &[element]].concat();
    let (path, name) = (
        String::from_iter(lineage.iter().map(|one| format!("/{}", one.name))),
        &element.name,
    );
    for (attribute, value) in &element.attributes {
        paths.insert(format!("{path}/@{attribute}"));
        others.insert(format!("//@{attribute}[. = '{value}']/parent::{name}"));
    }
    others.extend(
        (!element.text.is_empty()).then(|| format!("//{name}[text() = '{}']", element.text)),
    );
    others.extend(
        above
            .first()
            .map(|root| format!("//{name}/ancestor::{}//{name}", root.name)),
    );
    for pair in element.children.windows(2) {
        let [one, next] = [&pair[0].name, &pair[1].name];
        let last = pair[1].children.last().map_or(next, |child| &child.name);
        others.insert(format!(
            "//{one}[following::{last}]/following-sibling::{next}[preceding::{one}]/../self::{name}"
        ));
    }
    paths.insert(path);
    element
        .children
        .iter()
        .for_each(|child| collect(child, &lineage, paths, others));
}

/// Makes documents with these `roots`, or with any, and has `xmllint` validate them with `flags`.
fn compare(files: &[PathBuf], grammar: &Grammar, roots: &[&str], flags: [&str; 2]) {
    let schema = Schema::new(files, &Outline::new()).unwrap();
    assert_eq!(schema.warnings(), [""; 0]);
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Rng::new(16));
    let (mut documents, elements) = (Vec::new(), grammar.elements());
    for index in 0..scaled(120) {
        let root = random.pick(if index % 2 == 0 || roots.len() == 1 {
            roots
        } else {
            &elements
        });
        let Some(document) = grammar.document(root, &mut random) else {
            continue;
        };
        let mut root = document.clone();
        let bindings = PREFIXES.iter().filter(|_| flags[0] == "--schema");
        root.attributes
            .extend(bindings.map(|(prefix, uri)| (format!("xmlns:{prefix}"), uri.to_string())));
        std::fs::write(folder.path().join(format!("{index}.xml")), root.xml()).unwrap();
        documents.push((format!("{index}.xml"), document));
    }
    let names = documents.iter().map(|document| &document.0);
    let verdicts = finish(
        xmllint()
            .current_dir(&folder)
            .arg("--noout")
            .args(flags)
            .args(names),
        "",
    )
    .err;
    let made = documents.len();
    documents.retain(|(name, _)| match flags[0] {
        "--schema" => verdicts
            .lines()
            .any(|line| line == format!("{name} validates")),
        _ => !verdicts.lines().any(|line| {
            line.starts_with(&format!("{name}:")) || line.starts_with(&format!("Document {name} "))
        }),
    });
    assert!(
        documents.len() as u64 > scaled(60) && !verdicts.contains("Could not parse"),
        "{} of {made} are valid: {verdicts}",
        documents.len()
    );

    let (mut paths, mut others) = (BTreeSet::new(), BTreeSet::new());
    documents
        .iter()
        .for_each(|(_, root)| collect(root, &[], &mut paths, &mut others));
    let check = |query: &str| {
        let mut unit = Unit::query(query);
        unit.settings.namespaces = PREFIXES
            .iter()
            .map(|&(prefix, uri)| (prefix.into(), uri.into()))
            .collect();
        schema.check(&unit)
    };
    let mut thin = |all: BTreeSet<String>| {
        let (len, most) = (all.len(), scaled(2000) as usize);
        Vec::from_iter(all.into_iter().filter(|_| random.below(len) < most))
    };
    let (paths, others) = (thin(paths), thin(others));
    for query in paths.iter().chain(&others) {
        assert!(
            check(query)
                .unwrap_or_else(|error| panic!("{error}"))
                .is_empty(),
            "{query}"
        );
    }
    let is_open = |parents: &[String], step: &str| {
        let start = step.rfind([':', '@']).map_or(0, |at| at + 1);
        check(&format!(
            "{}/{}unheard-of",
            parents.join("/"),
            &step[..start]
        ))
        .is_ok()
    };
    let mut typos = 0;
    for path in &paths {
        let mut steps = Vec::from_iter(path.split('/').map(String::from));
        let index = 1 + random.below(steps.len() - 1);
        let step = &mut steps[index];
        let start = step.rfind([':', '@']).map_or(0, |at| at + 1);
        let (at, letter) = (
            start + random.below(step.len() - start),
            char::from(b'a' + random.below(26) as u8).to_string(),
        );
        let (removed, inserted) =
            random.pick(&[(1, &*letter), (0, &letter), (usize::from(at > start), "")]);
        step.replace_range(at..at + removed, inserted);
        // Another name excuses a typo, and so does a wildcard in a namespace without a schema.
        if !grammar.names.contains(&step[start..]) && !step.starts_with("@xsi:") {
            let (typo, query) = (step.trim_start_matches('@').to_owned(), steps.join("/"));
            let message = match check(&query) {
                Err(error) => error.diagnostic.message,
                // A lax wildcard makes any name valid, whatever it is close to.
                Ok(_) if is_open(&steps[..index], &steps[index]) => continue,
                Ok(_) => panic!("{query} is allowed"),
            };
            assert!(message.contains(&typo), "{query}: {message}");
            typos += 1;
        }
    }
    println!(
        "{} valid documents of {made}, {} paths, {} other queries, {typos} typos",
        documents.len(),
        paths.len(),
        others.len()
    );
    assert!(typos > 20);
}

/// The declarations in the DOCTYPE of `document`.
fn dtd(document: &str) -> Grammar {
    let mut grammar = Grammar::default();
    grammar.add_dtd(&finish(xmllint().args(["--loaddtd", "-"]), document).out);
    grammar
}

fn xsd(files: &[PathBuf]) -> Grammar {
    let mut grammar = Grammar::default();
    files.iter().for_each(|file| grammar.add_xsd(file));
    grammar
}

#[test]
fn docbook_4() {
    let path = "/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd";
    let Some(files) = installed(&[path]) else {
        return;
    };
    let grammar = dtd(&format!(
        "<!DOCTYPE a [<!ENTITY % all SYSTEM '{path}'>%all;]><a/>"
    ));
    compare(&files, &grammar, &["book", "article"], ["--dtdvalid", path]);
}

#[test]
fn docbook_5() {
    let paths = ["docbook", "xlink", "xml"]
        .map(|name| format!("/usr/share/xml/docbook/schema/xsd/5.0/{name}.xsd"));
    let Some(files) = installed(&paths.each_ref().map(String::as_str)) else {
        return;
    };
    compare(
        &files[..1],
        &xsd(&files),
        &["db:book", "db:article"],
        ["--schema", &paths[0]],
    );
}

#[test]
fn saml() {
    let parts = [
        ("xml", "/usr/share/xml/xmltooling/xml.xsd"),
        ("ds", "/usr/share/xml/xmltooling/xmldsig-core-schema.xsd"),
        ("xenc", "/usr/share/xml/xmltooling/xenc-schema.xsd"),
        (
            "saml",
            "/usr/share/xml/opensaml/saml-schema-assertion-2.0.xsd",
        ),
        (
            "samlp",
            "/usr/share/xml/opensaml/saml-schema-protocol-2.0.xsd",
        ),
        ("md", "/usr/share/xml/opensaml/saml-schema-metadata-2.0.xsd"),
    ];
    let Some(files) = installed(&parts.map(|part| part.1)) else {
        return;
    };
    // `xmllint` passes over the remote import of a namespace that it has already.
    let imports = parts.map(|(prefix, path)| {
        let uri = PREFIXES.iter().find(|known| known.0 == prefix).unwrap().1;
        format!("<x:import namespace='{uri}' schemaLocation='{path}'/>")
    });
    let all = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&all, crate::xsd::xsd("", &imports.concat())).unwrap();
    compare(
        &files,
        &xsd(&files),
        &["samlp:Response", "md:EntityDescriptor"],
        ["--schema", all.path().to_str().unwrap()],
    );
}

#[test]
fn kanjidic() {
    let Some(files) = installed(&["/usr/share/edict/kanjidic2.xml.gz"]) else {
        return;
    };
    let mut head = Vec::new();
    let file = flate2::read::GzDecoder::new(std::fs::File::open(&files[0]).unwrap());
    file.take(1 << 16).read_to_end(&mut head).unwrap();
    let head = String::from_utf8_lossy(&head);
    let subset = head.split_once('[').unwrap().1.split_once("]>").unwrap().0;
    let alone = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&alone, subset).unwrap();
    let grammar = dtd(&format!("<!DOCTYPE a [{subset}]><a/>"));
    compare(
        &files,
        &grammar,
        &["kanjidic2"],
        ["--dtdvalid", alone.path().to_str().unwrap()],
    );
}
