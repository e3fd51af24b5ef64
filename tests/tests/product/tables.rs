//! Mappings on the command line: nested fields, markup, several tables, bad rows, and the flags around them.

use std::io::{Read, Write};
use std::path::Path;
use std::process::Stdio;
use std::{fs, thread};

use serde_json::Value;
use xpathc_tests::command::{Ran, finish, python, run, xpathc};
use xpathc_tests::random::{Rng, scaled};

pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// A folder in which commands run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.path().join(name)).ok()
    }

    pub fn run(&self, line: &str) -> Ran {
        finish(xpathc().current_dir(self.path()).args(words(line)), "")
    }
}

/// Orders with lines and notes, in regions. It is long enough for the lazy DFA.
fn shop(seed: u64) -> String {
    let (mut rng, mut xml) = (
        Rng::new(seed),
        String::from("<shop xmlns:p='urn:p' name='s'>"),
    );
    for region in 0..3 {
        xml += &format!("<region id='r{region}'><title>t{region}</title>\n");
        for order in 0..300 {
            xml += &format!(
                "<order id='{region}.{order}'{}><day>d{order}</day>",
                rng.pick(&["", " p:id='x'"])
            );
            for line in 0..rng.below(4) {
                let inner = if rng.chance(3) {
                    "<line sku='in'><n>0</n></line>"
                } else {
                    ""
                };
                xml += &format!("<line sku='s{line}'><n>{}</n>{inner}</line>", rng.below(9));
            }
            xml += rng.pick(&[
                "",
                "<note/>",
                "<note k='v'>a &lt; b</note>",
                "<note xmlns:q='urn:q'>x<q:b>y</q:b><!--z--></note>",
            ]);
            xml += &format!(
                "<tag k='a' v='{order}'/>{}</order>\n",
                rng.pick(&["", "<tag k='b' v='2'/>", "<tag k='c'/>"])
            );
        }
        xml += "</region>";
    }
    xml + "</shop>"
}

/// Tables that share a pass, and then some that need an engine of their own.
const TABLES: [(&str, &str); 13] = [
    ("/shop/region/order", "id = '@id', day = 'day'"),
    (
        "//order",
        "id = '@id', lines = { query = 'line', list = true, fields = { n = 'n', of = '../@id' } }",
    ),
    (
        "//order",
        "tags = { query = 'tag/@v', key = '../@k' }, note = { query = 'note', type = 'xml' }",
    ),
    (
        "//order/line",
        "order = '../@id', region = '../../title', sku = '@sku'",
    ),
    ("//line", "n = { query = 'n', type = 'int' }, text = '.'"),
    ("//order[line/n > 6]", "id = '@id', n = 'count(line)'"),
    (
        "/shop",
        "name = '@name', titles = { query = 'region/title', list = true }",
    ),
    ("//region", "title = 'title', shop = '/shop/@name'"),
    ("//tag/@v", "v = '.', k = '../@k'"),
    ("//tag[@k = 'b']", "next = 'following::day[1]'"),
    ("//note", "n = 'position()'"),
    ("//order[line/n = day]", "id = '@id'"),
    ("//order", "all = { query = '@*', key = 'name()' }"),
];

#[test]
fn tables_in_one_pass_are_those_of_separate_runs() {
    let table = |index: usize| {
        format!(
            "[tables.t{index}]\nrows = {:?}\nfields = {{ {} }}\n",
            TABLES[index].0, TABLES[index].1
        )
    };
    let folder = Folder::with(&[("in", &shop(0))]);
    let alone = Vec::from_iter((0..TABLES.len()).map(|index| {
        folder.write("one.toml", table(index));
        folder.run("run -f one.toml -n -j1 in").out
    }));
    assert!(alone.iter().filter(|rows| rows.is_empty()).count() == 1);
    for seed in 0..scaled(200) {
        let (mut rng, mut chosen) = (Rng::new(seed), Vec::new());
        while chosen.len() < 2 + seed as usize % 3 {
            chosen.extend(Some(rng.below(TABLES.len())).filter(|index| !chosen.contains(index)));
        }
        folder.write(
            "job.toml",
            String::from_iter(chosen.iter().map(|&index| table(index))),
        );
        let threads = rng.pick(&["-j1", "-j3 --piece-bytes 40000", "-j3 --piece-bytes 900"]);
        let ran = folder.run(&format!("run -f job.toml -n {threads} -o out/ in"));
        assert_eq!(ran.status, 0, "{chosen:?}: {}", ran.err);
        for &index in &chosen {
            let rows = folder.read(&format!("out/t{index}.jsonl")).unwrap();
            assert!(
                rows == alone[index],
                "table {index} of {chosen:?}, {threads}"
            );
        }
    }
}

#[test]
fn a_row_around_the_others_holds_none_of_them_back() {
    let job = "tables.channel = { rows = '//channel', fields = { title = 'title' } }
        tables.item = { rows = '//item', fields = { text = '.' } }";
    let items = format!("<item>{}</item>", "x".repeat(1000)).repeat(500);
    let folder = Folder::with(&[
        ("job.toml", job),
        ("in", &format!("<channel><title/>{items}</channel>")),
    ]);
    let ran = folder.run("run -f job.toml --max-buffer-bytes 64K -o out/ in");
    assert_eq!(
        (
            ran.status,
            folder.read("out/item.jsonl").unwrap().lines().count()
        ),
        (0, 500)
    );
}

#[test]
fn all_tables_are_written_or_none() {
    let job = "tables.a = { rows = '//a', fields = { v = '.' } }
        tables.b = { rows = '//b', fields = { v = { query = '.', type = 'int' }, n = 'position()' } }";
    let folder = Folder::with(&[
        ("job.toml", job),
        ("in", "<r><a>1</a><b>x</b></r>"),
        ("old/a.csv", "before"),
    ]);
    for out in ["old", "new/deep/"] {
        let ran = folder.run(&format!(
            "run -f job.toml --output csv -o {out} --rejects bad in"
        ));
        assert!(
            ran.status == 3 && ran.err.contains("is not an int"),
            "{ran:?}"
        );
    }
    assert_eq!(fs::read_dir(folder.path().join("old")).unwrap().count(), 1);
    assert!(folder.read("old/a.csv").unwrap() == "before" && !folder.path().join("new").exists());
    assert_eq!(
        folder.read("bad").unwrap(),
        "{\"file\":\"in\",\"line\":1,\"table\":\"b\",\"field\":\"v\",\"value\":\"x\"}\n"
    );
    assert!(folder.run("run -f job.toml in").err.contains("add -o DIR/"));
    folder.write("job.toml", "tables.'../a'.rows = '//a'");
    assert_eq!(folder.run("run -f job.toml -o old in").status, 2);
}

#[test]
fn a_field_of_markup_is_what_an_answer_would_be() {
    let folder = Folder::with(&[("in", &shop(1))]);
    for (rows, field, answers) in [
        ("//order", "note", "//order/note"),
        ("//order", ".//line", "//order//line"),
        ("//note", "node()", "//note/node()"),
        ("//order[line/n>6]", ".", "//order[line/n>6]"),
        ("/", ".", "/"),
    ] {
        let ran = folder.run(&format!(
            "run {rows} --field x[]={field} --type x=xml --field t=. in"
        ));
        let cells = ran.out.lines().flat_map(|row| {
            serde_json::from_str::<Value>(row).unwrap()["x"]
                .as_array()
                .unwrap()
                .clone()
        });
        let cells = String::from_iter(cells.map(|cell| format!("{}\n", cell.as_str().unwrap())));
        assert!(
            !cells.is_empty() && cells == folder.run(&format!("run {answers} in")).out,
            "{rows}"
        );
    }
    // These read the buffered tree.
    let xml = "<r><a><n>1</n><m>1</m><x k='v'>t<!--c--><y/></x></a></r>";
    for flags in ["//a[n=m] --field x=x", "//a --field x=x[../n=../m]"] {
        let ran = run(&words(&format!("run {flags} --type x=xml")), xml);
        assert_eq!(ran.out, "{\"x\":\"<x k=\\\"v\\\">t<!--c--><y/></x>\"}\n");
    }
}

#[test]
fn nested_fields_and_names_in_any_namespace_run_on_the_lazy_dfa() {
    let folder = Folder::with(&[("in", &shop(2).replace(" p:id='x'", ""))]);
    let flags = "--ignore-ns --field id=@id --field l[]=line --subfield l.n=n --field t=tag/@v --key t=../@k";
    let note = folder
        .run(&format!("run //order {flags} --stats -j1 in"))
        .err;
    assert!(
        (50..100).any(|share| note.contains(&format!("read {share}%"))),
        "{note}"
    );
    folder.write("in", shop(2));
    let [any, spelt] = [
        "//order/line --ignore-ns --field i[]=../@id --field j[]=@sku",
        "//order/line --field i[]=../@*[local-name()='id'] --field j[]=@sku",
    ];
    assert!(folder.run(&format!("run {any} in")).out == folder.run(&format!("run {spelt} in")).out);
}

const NESTED: &str = "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>
<a><p cur='EUR'>-0.5</p><by><n>x,y</n></by><v k='1'>2024-01-31</v><v k='1'>2025-01-31</v><t>1</t><t>2</t></a>
<a><p i:nil='true'/></a><a><p i:nil='true' cur='USD'/></a></r>";
const NESTED_FIELDS: &str = "run //a --field p=p --subfield p.cur=@cur --subfield p.sum=. --type p.sum=decimal(20,2) \
    --field by[]=by --subfield by.n=n --field v=v --key v=@k --type v=date --field t[]=t --type t=int";

#[test]
fn each_output_has_the_nested_fields() {
    let folder = Folder::with(&[("in", NESTED)]);
    let ran = folder.run(&format!("{NESTED_FIELDS} --output csv in"));
    let expected = r#"p.cur,p.sum,by,v,t
EUR,-0.50,"[{""n"":""x,y""}]","{""1"":""2024-01-31""}","1
2"
,,[],{},
USD,,[],{},
"#;
    assert_eq!(ran.out, expected);
    assert!(ran.err.contains("1 value left out of maps"), "{}", ran.err);
    for name in ["o.parquet", "o.arrow", "o.jsonl"] {
        assert_eq!(
            folder.run(&format!("{NESTED_FIELDS} -o {name} in")).status,
            0
        );
    }
    assert!(
        folder
            .read("o.jsonl")
            .unwrap()
            .contains("{\"p\":null,\"by\":[],\"v\":{},\"t\":[]}")
    );
    let code = "
import datetime, decimal, duckdb, pyarrow as pa, pyarrow.parquet as pq
empty = {'by': [], 'v': [], 't': []}
expected = [{'p': {'cur': 'EUR', 'sum': decimal.Decimal('-0.50')}, 'by': [{'n': 'x,y'}],
    'v': [('1', datetime.date(2024, 1, 31))], 't': [1, 2]}, {'p': None, **empty}, {'p': {'cur': 'USD', 'sum': None}, **empty}]
for table in [pq.read_table('o.parquet'), pa.table(duckdb.read_parquet('o.parquet')), pa.ipc.open_file('o.arrow').read_all()]:
    assert table.to_pylist() == expected, table.to_pylist()
assert pq.read_metadata('o.parquet').row_group(0).column(0).compression == 'SNAPPY'
";
    let ran = python(&["duckdb", "pyarrow"], code, folder.path());
    assert!(ran.as_ref().is_none_or(|ran| ran.status == 0), "{ran:?}");
}

#[test]
fn row_groups_come_in_order_and_a_huge_value_has_its_own() {
    let rows = |from: usize| {
        String::from_iter(
            (from..from + 30).map(|n| format!("<a n='{n}'>{}</a>", "x".repeat(1 << 20))),
        )
    };
    let xml = format!(
        "<r>{}<a n='30'>{}</a>{}</r>",
        rows(0),
        "y".repeat(30 << 20),
        rows(31)
    );
    let folder = Folder::with(&[("in", &xml)]);
    let [one, three] = ["1", "3"].map(|jobs| {
        folder.run(&format!(
            "run //a --field n=@n --type n=int --field t=. -j{jobs} -o o.parquet in"
        ));
        fs::read(folder.path().join("o.parquet")).unwrap()
    });
    assert!(one == three);
    let code = "
import duckdb, pyarrow.parquet as pq
assert pq.read_metadata('o.parquet').num_row_groups == 5
expected = [(n, (30 if n == 30 else 1) << 20) for n in range(61)]
assert duckdb.sql('select n, length(t) from read_parquet(\"o.parquet\")').fetchall() == expected
assert [(row['n'], len(row['t'])) for row in pq.read_table('o.parquet').to_pylist()] == expected
";
    let ran = python(&["duckdb", "pyarrow"], code, folder.path());
    assert!(ran.as_ref().is_none_or(|ran| ran.status == 0), "{ran:?}");
}

#[test]
fn values_are_read_as_people_write_them() {
    for (datatype, text, expected) in [
        ("int", "+007", "7"),
        ("float", "4.500", "4.5"),
        ("float", "3", "3.0"),
        ("float", "0.000001", "1e-6"),
        ("float", "INF", "null"),
        ("decimal(5,3)", "-.5", "-0.500"),
        ("decimal(5,0)", "1.2E3", "1200"),
        ("decimal(3,1)", "0012.3000", "12.3"),
        ("date", "Tue, 5 Mar 2024 23:20:30 -0800", "\"2024-03-05\""),
        ("date", "-0044-03-15", "\"-0044-03-15\""),
        ("date:%Y%m%d", "20240305", "\"2024-03-05\""),
        ("date:%b %Y", "Mar 2024", "\"2024-03-01\""),
        (
            "timestamp",
            "5 Mar 2024 10:20 UTC",
            "\"2024-03-05T10:20:00Z\"",
        ),
        (
            "timestamp",
            "1969-12-31T23:59:59.250",
            "\"1969-12-31T23:59:59.25Z\"",
        ),
        ("timestamp:%s", "86401", "\"1970-01-02T00:00:01Z\""),
        (
            "timestamp:%d.%m.%Y %H:%M %z",
            "05.03.2024 10:20 +0100",
            "\"2024-03-05T09:20:00Z\"",
        ),
        (
            "timestamp_ntz:%m/%d/%Y %I:%M %p",
            "03/05/2024 01:20 PM",
            "\"2024-03-05T13:20:00\"",
        ),
    ] {
        let ran = run(
            &[
                "run",
                "/v",
                "--field",
                "v=.",
                "--type",
                &format!("v={datatype}"),
            ],
            format!("<v>{text}</v>"),
        );
        assert_eq!(
            ran.out,
            format!("{{\"v\":{expected}}}\n"),
            "{datatype}: {}",
            ran.err
        );
    }
}

#[test]
fn bad_values_are_counted_and_kept_alike_on_any_threads() {
    let row = |n: usize| {
        format!(
            "<a><l><n>1</n></l><l><n>{}</n></l></a>\n",
            if n % 100 == 7 { "x" } else { "2" }
        )
    };
    let folder = Folder::with(&[(
        "in",
        &format!("<r>\n{}</r>", String::from_iter((0..5000).map(row))),
    )]);
    for (policy, rows, warning) in [
        ("null", 5000, "50 bad values written as null in `l.n`"),
        ("skip", 4950, "50 rows left out"),
    ] {
        let flags = format!(
            "run //a --field l[]=l --subfield l.n=n --type l.n=int --on-bad-value {policy} --rejects bad"
        );
        let [one, three] = ["-j1", "-j3 --piece-bytes 5000"].map(|jobs| {
            (
                folder.run(&format!("{flags} {jobs} in")),
                folder.read("bad").unwrap(),
            )
        });
        assert!(one == three && one.0.status == 0 && one.0.out.lines().count() == rows);
        assert!(
            one.0.err.contains(warning)
                && one.0.err.contains("in: line 9: the field `l.n` is \"x\""),
            "{}",
            one.0.err
        );
        assert_eq!(
            one.1.lines().nth(49),
            Some(r#"{"file":"in","line":4909,"field":"l.n","value":"x"}"#)
        );
    }
    assert_eq!(folder.run("run //a --field l=. --rejects in in").status, 2);
}

#[test]
fn several_documents_go_on_at_the_next_declaration() {
    let documents = [
        "<m>1</m>",
        "<m>2</x><m>lost</m>",
        "<m>3</m>",
        "<m><![CDATA[<?xml version='1.0'?>]]></m>",
        "<m a='",
        "<m>4</m>",
        "<m>",
    ];
    let xml =
        String::from_iter(documents.map(|document| format!("<?xml version='1.0'?>\n{document}\n")));
    let ran = run(&words("run /m --multi --keep-going -n --output text"), &xml);
    assert_eq!(
        (ran.status, &*ran.out),
        (3, "2:1\n6:3\n8:<?xml version='1.0'?>\n12:4\n"),
        "{}",
        ran.err
    );
    let faults = Vec::from_iter(ran.err.lines());
    assert!(
        faults.len() == 3 && faults[0].contains("line 4") && faults[0].ends_with("on line 5"),
        "{}",
        ran.err
    );
    let rows = run(&words("run /m --multi --keep-going --auto-fields"), &xml);
    assert_eq!((rows.out.lines().count(), rows.err), (4, ran.err));
}

#[test]
fn a_limit_holds_over_all_inputs() {
    let folder = Folder::with(&[
        ("1.xml", "<r><a>1</a><a>2</a></r>"),
        ("2.xml", "<r><a>3</a><a>4</a><"),
    ]);
    for (flags, expected) in [
        ("--output text", "1\n2\n3\n"),
        ("--auto-fields --output csv", "text\n1\n2\n3\n"),
        ("--output count", "3\n"),
    ] {
        let ran = folder.run(&format!("run //a --limit 3 {flags} 1.xml 2.xml absent.xml"));
        assert_eq!((ran.status, &*ran.out, &*ran.err), (0, expected, ""));
    }
}

#[test]
fn each_kind_of_answer_has_its_line() {
    let xml = "<r>\n<a k='1'>\n<a/>x</a>\n</r>";
    for (flags, expected) in [
        ("//a --output paths", "2:/*[1]/*[1]\n3:/*[1]/*[1]/*[1]\n"),
        (
            "//a -H",
            "<stdin>:2:<a k=\"1\">\n<stdin>:<a/>x</a>\n<stdin>:3:<a/>\n",
        ),
        ("//@k --output json", "{\"line\":2,\"value\":\"1\"}\n"),
        ("//text()[.='x']", "2:x\n"),
        ("//a[a=a] --output text", "2:\nx\n"),
        ("//a --field k=@k --output csv", "line,k\n2,1\n3,\n"),
    ] {
        assert_eq!(
            run(&words(&format!("run --line-number {flags}")), xml).out,
            expected
        );
    }
}

#[test]
fn a_wrapped_output_has_its_end_only_if_it_is_whole() {
    let wrapped = |name, xml| run(&["run", "//a", "--wrap", name], xml);
    assert_eq!(wrapped("all", "<r/>").out, "<all>\n</all>\n");
    assert_eq!(wrapped("all", "<r><a/>").out, "<all>\n<a/>\n");
    assert!(
        ["a b='1'", "p:a", "1", "a/><b"]
            .iter()
            .all(|name| wrapped(name, "<r/>").status == 2)
    );
}

#[test]
fn folders_and_members_are_chosen() {
    let folder = Folder::with(&[
        ("d/b.rss", "<a>2</a>"),
        ("d/.hidden.xml", "<a>0</a>"),
        ("d/o.csv", "x"),
        ("d/p.txt", "x"),
    ]);
    let mut tar = tar::Builder::new(Vec::new());
    for (name, text) in [
        ("in/one.xml", "<a>3</a>"),
        ("in/two.xml", "<a>4</a>"),
        ("bad.xml", "<"),
    ] {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        tar.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    folder.write("d/c/x.tar", tar.into_inner().unwrap());
    let ran = folder.run("run /a --auto-fields -H --member in/t* --member one.xml -o d/o.csv d");
    assert_eq!(
        (ran.status, &*ran.err),
        (
            0,
            "note: d/o.csv and 1 more: passed over, as they are not XML\n"
        )
    );
    assert_eq!(
        folder.read("d/o.csv").unwrap(),
        "file,text\nd/b.rss,2\nd/c/x.tar/in/one.xml,3\nd/c/x.tar/in/two.xml,4\n"
    );
    assert_eq!(folder.run("run /a --member three.xml d/c/x.tar").status, 3);
    assert_eq!(folder.run("run /a -o d/b.rss d").status, 2);
}

/// The test would hang if the row waited for more input.
#[test]
fn arrow_rows_come_while_the_input_pauses() {
    let mut command = xpathc();
    let command = command.args(words("run //a --field v=. --output arrow"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    input.write_all(b"<r><a>1</a>").unwrap();
    let mut batches = arrow_ipc::reader::StreamReader::try_new(output.by_ref(), None).unwrap();
    assert_eq!(batches.next().unwrap().unwrap().num_rows(), 1);
    thread::spawn(move || input.write_all(b"</r>"));
    assert!(batches.next().is_none() && child.wait().unwrap().success());
}
