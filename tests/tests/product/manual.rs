//! Runs the `console` blocks of the README and the docs. Their Rust blocks are doctests.

use std::fs;
use std::process::Command;

use xpathc_tests::command::{checkout, finish, xpathc};
use xpathc_tests::shared;

#[test]
#[cfg(unix)]
fn console_examples_print_what_they_show() {
    let programs = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(xpathc().get_program(), programs.path().join("xpathc")).unwrap();
    let search_path = format!(
        "{}:{}",
        programs.path().display(),
        std::env::var("PATH").unwrap()
    );
    let pages = fs::read_dir(checkout().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let (mut commands, mut failures) = (0, Vec::new());
    for page in pages
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([checkout().join("README.md")])
    {
        for block in fs::read_to_string(&page)
            .unwrap()
            .split("```console")
            .skip(1)
        {
            for example in block[..block.find("\n```").unwrap()].split("\n$ ").skip(1) {
                let joined = example.replace("\\\n", "");
                let (command, expected) = joined.split_once('\n').unwrap_or((&joined, ""));
                if command.starts_with("parallel ")
                    && Command::new("parallel").arg("--version").output().is_err()
                {
                    shared::skip("GNU Parallel");
                    continue;
                }
                let ran = finish(
                    Command::new("bash")
                        .args(["-c", &format!("exec 2>&1; {command}")])
                        .env("PATH", &search_path)
                        .current_dir(checkout()),
                    "",
                );
                if ran.out.trim_end() != expected.trim_end() {
                    failures.push(format!("{}\n$ {command}\n{}", page.display(), ran.out));
                }
                commands += 1;
            }
        }
    }
    assert!(
        commands > 10 && failures.is_empty(),
        "{}",
        failures.join("\n")
    );
}
