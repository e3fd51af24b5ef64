//! Each folder of a crate imports only from those before it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use xpathc_tests::command::checkout;

/// The compiler's modules, earliest first.
const STAGES: &str = "sorted diagnostic syntax typeck narrow rewrite logic policy formula lower separate automaton \
    plan unit pipeline emit files report compat";

type Imports = BTreeMap<String, BTreeSet<String>>;

/// The code under `path`, without comments and unit tests.
fn code(path: &Path) -> String {
    if let Ok(folder) = fs::read_dir(path) {
        return folder.map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().map(str::trim_start);
    let lines = lines.take_while(|&line| line != "mod tests {");
    lines.filter(|line| !line.starts_with("//")).collect()
}

/// The first segment of each path that starts with `crate::`, in braces or not.
fn named_in(code: &str) -> BTreeSet<String> {
    let word = |text: &str| {
        let letters = text.trim_start().chars();
        String::from_iter(letters.take_while(|&c| c.is_alphanumeric() || c == '_'))
    };
    let mut names = BTreeSet::new();
    // What a macro expands to is not an import of the module that defines it.
    for rest in code.replace("$crate::", "").split("crate::").skip(1) {
        names.insert(word(rest));
        let mut depth = 0;
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => drop(names.insert(word(&rest[at + 1..]))),
                _ => {}
            }
        }
    }
    names
}

/// What each module at the top of a crate imports from the others, directly or by a re-export.
fn imports(folder: &str) -> Imports {
    let source = checkout().join(folder).join("src");
    let mut all = Imports::new();
    for entry in fs::read_dir(&source).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_string_lossy().into_owned();
        if !matches!(&*module, "lib" | "main") {
            all.insert(module, named_in(&code(&path)));
        }
    }
    let mut homes = BTreeMap::new();
    for export in code(&source.join("lib.rs")).split("pub use ").skip(1) {
        let list = export.split(';').next().unwrap();
        let mut home = None;
        for word in list.split(|c: char| !c.is_alphanumeric() && c != '_') {
            // What follows `xml` comes from the tokenizer, which is another crate.
            home =
                (all.get_key_value(word).map(|(name, _)| name)).or(home.filter(|_| word != "xml"));
            homes.extend(home.map(|home| (word.to_owned(), home.clone())));
        }
    }
    homes.remove("");
    homes.extend(all.keys().map(|name| (name.clone(), name.clone())));
    for (module, names) in &mut all {
        let modules = names.iter().filter_map(|name| homes.get(name));
        *names = modules.filter(|&other| other != module).cloned().collect();
    }
    all
}

#[test]
fn each_stage_of_the_compiler_imports_only_earlier_ones() {
    let rank = |module: &str| {
        let rank = STAGES.split(' ').position(|stage| stage == module);
        rank.unwrap_or_else(|| panic!("`{module}` has no place among the stages"))
    };
    let all = imports("compiler");
    assert!(all["emit"].contains("plan") && all["emit"].contains("unit"));
    for (module, imported) in all {
        for other in imported {
            assert!(rank(&other) < rank(&module), "{module} imports {other}");
        }
    }
}

#[test]
fn no_folders_import_each_other_in_a_circle() {
    for folder in ["internal/engine", "codegen-cli"] {
        let mut left = imports(folder);
        assert!(left.values().any(|imported| imported.len() > 1));
        while !left.is_empty() {
            let before = left.clone();
            left.retain(|_, imported| imported.iter().any(|other| before.contains_key(other)));
            assert!(left.len() < before.len(), "a circle in {folder}: {left:?}");
        }
    }
}
