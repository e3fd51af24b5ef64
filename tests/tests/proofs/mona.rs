//! Runs MONA, and reads its counterexamples as documents.

use std::io::Write;
use std::process::Command;

use xpathc_compiler::report::mona;
use xpathc_compiler::{Language, Settings, Use};
use xpathc_tests::{product, random};

/// Any node of the unknown set `c`. What holds from every such set holds from every node.
pub const CONTEXT: &str = "(/descendant-or-self::node() | //@* | //namespace::*)[. = 'c']";

/// What MONA prints, or `None` if it runs out of the memory or time that it is given.
pub fn try_decide(program: &str) -> Option<String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(program.as_bytes()).unwrap();
    let limited = r#"ulimit -v 2000000 -t 4 -c 0 && exec mona -q "$0""#;
    let ran = Command::new("bash")
        .args(["-c", limited])
        .arg(file.path())
        .output()
        .unwrap();
    assert_ne!(ran.status.code(), Some(127), "MONA is not installed");
    let out = String::from_utf8(ran.stdout).unwrap();
    assert!(!out.contains("Error in file"), "{out}\n{program}");
    ran.status.success().then_some(out)
}

pub fn decide(program: &str) -> String {
    try_decide(program).unwrap_or_else(|| panic!("MONA gave up on\n{program}"))
}

pub fn is_valid(printed: &str) -> bool {
    printed.contains("Formula is valid")
}

/// The program that says that two queries are equivalent.
pub fn equivalence(language: Language, left: &str, right: &str) -> String {
    let settings = Settings {
        language,
        ..product::settings(&random::scope())
    };
    let mut unit = product::unit(left, &settings);
    unit.push(Use::Query, "right", right);
    mona::program(&unit, true).unwrap_or_else(|error| panic!("{error}"))
}

pub fn assert_valid(what: &str, program: &str) {
    let printed = decide(program);
    assert!(
        is_valid(&printed),
        "{what} is false on {}\n{program}",
        counterexample(program, &printed)
    );
}

/// The tree in `printed` as XML.
pub fn counterexample(program: &str, printed: &str) -> String {
    let after = |text: &'_ str, mark| text.split_once(mark).map(|halves| halves.1.to_owned());
    let (Some(names), Some(tree)) = (
        after(printed, "Free variables are: "),
        after(printed, "counter-example").and_then(|rest| after(&rest, "<univ>:\n")),
    ) else {
        return "every document".into();
    };
    let sets = Vec::from_iter(names.lines().next().unwrap().split(", "));
    let mut tokens = tree.split_inclusive(['(', ',', ')']);
    siblings(program, &sets, &mut tokens).1
}

/// Reads `(bits,first child,next sibling)` or `()`, and returns its attributes and its content.
fn siblings<'a>(
    program: &str,
    sets: &[&str],
    tokens: &mut impl Iterator<Item = &'a str>,
) -> (String, String) {
    let bits = tokens.nth(1).unwrap();
    if bits == ")" {
        return Default::default();
    }
    let (attributes, content) = siblings(program, sets, tokens);
    tokens.next();
    let (more_attributes, later) = siblings(program, sets, tokens);
    tokens.next();

    let members = sets.iter().zip(bits.chars()).filter(|pair| pair.1 == '1');
    let members = Vec::from_iter(members.map(|pair| *pair.0));
    let local = |set| {
        program
            .split_once(&format!("# {set}: local name \""))?
            .1
            .split('"')
            .next()
    };
    let other = format!("n{}", more_attributes.len());
    let name = members.iter().find_map(local).unwrap_or(&other);
    let is = |kind| members.contains(&kind);
    let node = match () {
        () if is("Attribute") => return (format!(" {name}=''{more_attributes}"), later),
        () if is("Element") && content.is_empty() => format!("<{name}{attributes}/>"),
        () if is("Element") => format!("<{name}{attributes}>{content}</{name}>"),
        () if is("Text") => "text".into(),
        () if is("Comment") => "<!---->".into(),
        () if is("Instruction") => format!("<?{name}?>"),
        () => content,
    };
    (more_attributes, node + &later)
}
