//! Machines that run beside the query's own, for nested records and further tables: with the lazy DFA and without.

use std::fs;
use std::path::Path;

use xpathc_tests::command::run;
use xpathc_tests::random::{self, Rng, scaled};

/// Each makes a node wait, some of them beyond their record.
const WAITING: &[&str] = &[
    "b[. = 1]",
    "*[. > 1]/@x",
    "*[c]",
    "*[not(*)]",
    "*[last()]",
    ".//c[following-sibling::b]",
    "text()[contains(., '1')]",
    "@*[. > 1]",
    "self::*[b = 1]/c",
    "*[b[. != 2]]//a",
    "self::*[following-sibling::c]",
    "following-sibling::*[1][b]",
];

#[test]
fn the_dfa_changes_no_nested_record_and_no_further_table() {
    let (cases, mut by_dfa) = (scaled(100), 0);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("nested");
    fs::create_dir_all(&folder).unwrap();
    let [input, tables] = ["input.xml", "tables.toml"].map(|name| folder.join(name));
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let dump = random::dump(&mut rng);
        let (start, end) = (dump.find('>').unwrap() + 1, dump.len() - "</a>".len());
        let body = dump[start..end].repeat(120_000 / dump.len());
        fs::write(&input, [&dump[..start], &body, "</a>"].concat()).unwrap();
        let [one, two, three, four, five] = [(); 5].map(|()| rng.pick(WAITING));
        let list = |query: &str| format!("{{ query = {query:?}, list = true }}");
        let [outer, inner] =
            [["/a/*", "/a/*[b > 1]"], ["*", "*[. != 2]"]].map(|all| rng.pick(&all));
        let mut file = format!(
            "[tables.first]\nrows = {outer:?}\nfields.own = {}\n\
             fields.inner = {{ query = {inner:?}, list = true, fields = {{ one = {}, two = {} }} }}\n",
            list(one),
            list(two),
            list(three)
        );
        if rng.chance(50) {
            let rows = format!("/a/*/{four}");
            file += &format!(
                "[tables.second]\nrows = {rows:?}\nfields.own = {}\n",
                list(five)
            );
        }
        let drop = rng
            .chance(30)
            .then(|| format!("--drop=//{}", rng.pick(&WAITING[..4])));
        fs::write(&tables, &file).unwrap();
        // The DFA is not used under a budget of less than 4 MiB.
        let [with, without] = ["4194304", "4194303"].map(|budget| {
            let output = folder.join(budget);
            _ = fs::remove_dir_all(&output);
            let [tables, input, into] =
                [&tables, &input, &output.join("")].map(|path| path.display().to_string());
            let mut flags = vec!["--output", "json", "--stats", "--max-buffer-bytes", budget];
            flags.extend(drop.as_deref());
            let ran = run(
                &[&["run", "-f", &tables, "-o", &into, &input], &flags[..]].concat(),
                "",
            );
            assert!(ran.status < 2, "seed {seed}\n{file}\n{}", ran.err);
            let read = |name| fs::read_to_string(output.join(name)).ok();
            (["first.jsonl", "second.jsonl"].map(read), ran.err)
        });
        assert!(
            with.0[0].is_some() && with.0 == without.0,
            "seed {seed}\n{file}"
        );
        assert!(without.1.contains("DFA read 0%"), "{}", without.1);
        by_dfa += u64::from(!with.1.contains("DFA read 0%"));
    }
    assert!(3 * by_dfa > cases, "{by_dfa} of {cases}");
}
