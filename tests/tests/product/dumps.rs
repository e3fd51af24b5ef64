//! Large files: threads, bzip2 in blocks, typed tables and `-o`.

use std::borrow::Cow;
use std::fs;
use std::path::Path;
use std::process::Output;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, RecordBatch};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use xpathc::{Record, xpath};
use xpathc_tests::command::{python, run, xpathc};
use xpathc_tests::random::Rng;

use super::archives::{CODECS, bzip2};

/// Shelves of books, with a book in a comment now and then, and one whose year is no number.
fn library(books: usize) -> String {
    let (mut xml, mut rng) = (String::from("<lib name='city'>\n"), Rng::new(1));
    for shelf in 0..3 {
        xml += &format!("<shelf n='{shelf}'>\n");
        for _ in 0..books / 3 {
            let (id, year) = (rng.below(1 << 30), 1900 + rng.below(99));
            xml += &format!("<book id='{id}'><title>t{id:x}</title><by><name>n{year}</name></by>");
            xml += &format!("<year>{year}</year></book>\n");
            xml += if rng.chance(1) {
                "<!-- <book id='0'/> -->"
            } else {
                ""
            };
        }
        xml += "</shelf>\n";
    }
    xml + "<shelf n='9'><book id='1'><title/><year>soon</year></book></shelf></lib>"
}

fn run_in(folder: &Path, arguments: &str) -> Output {
    let mut command = xpathc();
    let command = command.current_dir(folder).arg("run");
    command.args(arguments.split(' ')).output().unwrap()
}

fn folder_with(bytes: impl AsRef<[u8]>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in"), bytes).unwrap();
    folder
}

/// What one thread gives, once three have given the same.
fn on_any_threads(bytes: &[u8], arguments: &str) -> Output {
    let folder = folder_with(bytes);
    let [one, three] = ["-j1", "-j3 --piece-bytes 4000"]
        .map(|jobs| run_in(folder.path(), &format!("{arguments} {jobs} in")));
    assert_eq!((&one.status, &one.stderr), (&three.status, &three.stderr));
    assert!(one.stdout == three.stdout, "{arguments}");
    one
}

#[test]
fn each_output_is_the_same_on_any_threads() {
    let xml = library(24_000);
    let fields = "//book --field id=@id --field shelf=../@n --field year=year --field by[]=by/name";
    for output in [
        "csv",
        "json",
        "arrow --type id=int",
        "parquet -H --compression zstd",
        "count",
    ] {
        let ran = on_any_threads(xml.as_bytes(), &format!("{fields} --output {output}"));
        assert!(ran.status.success() && !ran.stdout.is_empty());
    }
    let failed = on_any_threads(
        xml.as_bytes(),
        &format!("{fields} --output arrow --type year=int"),
    );
    assert_eq!(
        String::from_utf8_lossy(&failed.stderr),
        "error: in: line 24008: the field `year` is \"soon\", which is not an int of 64 bits\n"
    );
}

#[test]
fn compressed_files_are_the_same_on_any_threads_damaged_or_not() {
    let xml = library(4500);
    let (first, second) = xml.as_bytes().split_at(250_000);
    let expected = on_any_threads(xml.as_bytes(), "//@id").stdout;
    for compress in CODECS {
        let mut bytes = [compress(first), compress(b""), compress(second)].concat();
        assert!(on_any_threads(&bytes, "//@id").stdout == expected);
        let trailed = on_any_threads(&[&bytes[..], b"rest"].concat(), "//@id");
        assert!(
            trailed
                .stderr
                .starts_with(b"warning: in: ignored the trailing")
        );
        let place = bytes.len() - 2000;
        let cut = on_any_threads(&bytes[..place], "//@id");
        assert!(cut.status.code() == Some(3) && cut.stdout.len() > 1000);
        bytes[place] ^= 4;
        on_any_threads(&bytes, "//@id");
    }
}

/// A block lists the bytes that it has, as 16 bits for each 16 values. These spell its own mark.
#[test]
fn the_mark_of_a_block_may_occur_inside_one() {
    let has = |index: u8| 0x3141_5926_5359_u64 >> (47 - index) & 1 == 1;
    let letters = Vec::from_iter(
        (0..48)
            .filter(|&index| has(index))
            .map(|index| 0x40 + index),
    );
    let text = letters.repeat(15_000);
    let xml = [&b"<a>"[..], &text, b"</a>"].concat();
    let compressed = bzip2(&xml);
    let bits = String::from_iter(compressed.iter().map(|byte| format!("{byte:08b}")));
    assert!(
        bits.matches(&format!("{:048b}", 0x3141_5926_5359_u64))
            .count()
            > 4
    );
    let ran = on_any_threads(&compressed, "/a --output text");
    assert!(ran.stdout == [&text[..], b"\n"].concat());
}

const TYPED: &str = "<r><p n=' 7 ' x='1.5e3' b='true' d='1970-01-03Z' t='1970-01-01T02:00:01.5+01:00'>\
    <v>1</v><v>2</v><s/></p>\n<p n='' b='0' t='1970-01-02 00:00:00'/></r>";

#[test]
fn columns_have_their_types_lists_and_nulls() {
    let folder = folder_with(TYPED);
    let flags = "//p --field n=@n --field x=@x --field b=@b --field d=@d --field t=@t --field v[]=v \
        --field s=s --field c=count(v) --type n=int --type x=float --type b=bool --type d=date \
        --type t=timestamp --type v=int in";
    assert!(
        run_in(
            folder.path(),
            &format!("{flags} -o out.parquet --compression snappy")
        )
        .status
        .success()
    );
    let file = fs::File::open(folder.path().join("out.parquet")).unwrap();
    let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
    let batch: RecordBatch = reader.build().unwrap().next().unwrap().unwrap();
    let stream = run_in(folder.path(), &format!("{flags} --output arrow")).stdout;
    let mut stream = arrow_ipc::reader::StreamReader::try_new(&stream[..], None).unwrap();
    // The two formats name the items of a list differently, so the values are compared as text.
    assert_eq!(
        format!("{:?}", stream.next().unwrap().unwrap().columns()),
        format!("{:?}", batch.columns())
    );

    let ints = |array: &dyn Array| Vec::from_iter(array.as_primitive::<Int64Type>());
    assert_eq!(ints(&batch["n"]), [Some(7), None]);
    let floats = |name: &str| Vec::from_iter(batch[name].as_primitive::<Float64Type>());
    assert_eq!(
        [floats("x"), floats("c")],
        [[Some(1500.0), None], [Some(2.0), Some(0.0)]]
    );
    assert_eq!(
        Vec::from_iter(batch["b"].as_boolean()),
        [Some(true), Some(false)]
    );
    assert_eq!(
        Vec::from_iter(batch["d"].as_primitive::<Date32Type>()),
        [Some(2), None]
    );
    let micros = batch["t"].as_primitive::<TimestampMicrosecondType>();
    assert_eq!(micros.values(), &[3_601_500_000, 86_400_000_000]);
    assert_eq!(
        Vec::from_iter(batch["s"].as_string::<i32>()),
        [Some(""), None]
    );
    let lists = batch["v"]
        .as_list::<i32>()
        .iter()
        .map(|list| ints(&list.unwrap()));
    assert_eq!(Vec::from_iter(lists), [vec![Some(1), Some(2)], vec![]]);
}

#[test]
fn other_programs_read_our_tables() {
    let folder = folder_with(
        "<r><a x='0.5' t='1970-01-01 00:01 +0100'><v>1</v><v>2</v></a><a x='NaN' t='1969-12-31T24:00:00'/><a x='-2'/></r>",
    );
    let fields = "//a --lang xpath3 --field x=@x --type x=float --field t=@t --type t=timestamp \
        --field v[]=v/xs:integer(.) --field d=xs:date('2024-01-31') --field y=number(v[1])*2 in";
    for name in ["o.parquet", "o.arrow", "o.arrows"] {
        let ran = run_in(folder.path(), &format!("{fields} -o {name}"));
        assert!(ran.status.success(), "{ran:?}");
    }
    let code = "
import datetime, duckdb, polars, pyarrow as pa, pyarrow.parquet as pq
expected = {'x': [0.5, float('nan'), -2.0], 't': [-3540000000, 0, None], 'v': [[1, 2], [], []],
    'd': [datetime.date(2024, 1, 31)] * 3, 'y': [2.0, None, None]}
for table in [pq.read_table('o.parquet'), polars.read_parquet('o.parquet').to_arrow(),
        pa.table(duckdb.read_parquet('o.parquet')), polars.read_ipc('o.arrow').to_arrow(),
        pa.ipc.open_file('o.arrow').read_all(), pa.ipc.open_stream('o.arrows').read_all()]:
    found = table.set_column(1, 't', table['t'].cast(pa.int64())).to_pydict()
    assert repr(found) == repr(expected), found
assert pq.read_table('o.parquet', filters=[('x', '<', 0)]).num_rows == 1
";
    let ran = python(&["duckdb", "polars", "pyarrow"], code, folder.path());
    assert!(ran.as_ref().is_none_or(|ran| ran.status == 0), "{ran:?}");
}

#[test]
fn an_arrow_stream_that_ends_in_an_error_cannot_be_read_whole() {
    for (xml, rows) in [("<r><a>1</a><a", 1), ("<r", 0)] {
        let folder = folder_with(xml);
        let stream = run_in(folder.path(), "//a --field v=. --output arrow in").stdout;
        let mut batches = arrow_ipc::reader::StreamReader::try_new(&stream[..], None).unwrap();
        assert!(batches.nth(rows).unwrap().is_err());
    }
}

#[test]
fn text_that_is_not_of_its_type_is_refused() {
    for (ty, text) in [
        ("int", "1.5"),
        ("int", "9223372036854775808"),
        ("float", "1,5"),
        ("bool", "yes"),
        ("date", "2023-02-29"),
        ("date", "2024-01-31T25:00:00"),
        ("date:%d/%m/%Y", "31/02/2024"),
        ("decimal(4,2)", "1.005"),
        ("decimal(4,2)", "100"),
        ("decimal(38,0)", "1e38"),
        ("timestamp_ntz", "2024-01-31T09:30:00Z"),
        ("timestamp", "2024-01-31T25:00:00"),
        ("timestamp", "2024-01-31T24:00:01"),
    ] {
        let flags = ["run", "/r", "--field", "f=v", "--output", "arrow", "--type"];
        let ran = run(
            &[&flags[..], &[&format!("f={ty}")]].concat(),
            format!("<r>\n<v>{text}</v></r>"),
        );
        assert_eq!(ran.status, 3);
        assert!(
            ran.err
                .contains(&format!("line 2: the field `f` is \"{text}\"")),
            "{}",
            ran.err
        );
    }
    for (flags, error) in [
        (
            "--output arrow --type g=int",
            "a type for `g`, but the fields are f",
        ),
        ("--output arrow --type f=long", "`long` is not a type"),
        ("--type f=decimal(39,2)", "up to 38 digits"),
        ("--type f=date:%Q", "is not a strftime format"),
        (
            "--field F=. --output parquet",
            "`f` and `F` differ only in letter case",
        ),
    ] {
        let ran = run(
            &Vec::from_iter("run /r --field f=.".split(' ').chain(flags.split(' '))),
            "",
        );
        assert!(ran.status == 2 && ran.err.contains(error), "{}", ran.err);
    }
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = folder_with("<r><a>1</a><a>2</a>");
    let out = folder.path().join("out");
    fs::write(&out, "before").unwrap();
    for output in ["--output text", "--field v=. --output parquet"] {
        let ran = run_in(folder.path(), &format!("//a {output} -o out in"));
        assert_eq!(
            (ran.status.code(), &*fs::read_to_string(&out).unwrap()),
            (Some(3), "before")
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
    fs::write(folder.path().join("in"), "<r><a>1</a></r>").unwrap();
    assert!(run_in(folder.path(), "//a -o out in").stdout.is_empty());
    assert_eq!(fs::read_to_string(&out).unwrap(), "<a>1</a>\n");
    assert_eq!(
        run_in(folder.path(), "//b --field v=. --output csv -o out in")
            .status
            .code(),
        Some(1)
    );
    assert_eq!(fs::read_to_string(&out).unwrap(), "v\n");
}

#[test]
fn explain_says_whether_a_query_splits() {
    for (arguments, verdict) in [
        ("//a[b>1]/c", "yes"),
        ("//a --field t=/r/title --field f=b[2]", "yes"),
        ("sum(//a)", "no, as a sum"),
        ("//a --field n=position()", "no, as a field numbers"),
        ("//a[.=//b]", "no, as it holds the document"),
        ("//a[position()>99]", "not among siblings, as it counts"),
        (
            "//a --field h=preceding-sibling::h[1]",
            "not among siblings, as a row reads",
        ),
    ] {
        let ran = run(
            &Vec::from_iter(["explain"].into_iter().chain(arguments.split(' '))),
            "",
        );
        assert!(
            ran.out.contains(&format!("splits    {verdict}")),
            "{}",
            ran.out
        );
    }
}

#[derive(Debug, PartialEq, Record)]
#[xpath("//book")]
struct Book<'a> {
    #[xpath("title")]
    title: Cow<'a, str>,
    #[xpath("/lib/@name")]
    library: &'a str,
    #[xpath("../@n")]
    shelf: u8,
    #[xpath("by")]
    authors: Vec<Author>,
    #[xpath("year")]
    year: u16,
    #[xpath("@id", with = is_on_a_worker)]
    is_shared: bool,
}

#[derive(Debug, PartialEq, Record)]
struct Author {
    #[xpath("name")]
    name: String,
}

/// Only the test's own thread has a name.
fn is_on_a_worker(_: &str) -> Result<bool, String> {
    Ok(std::thread::current().name().is_none())
}

#[test]
fn compiled_records_and_queries_are_those_of_one_thread() {
    let xml = library(3000);
    let (mut one, mut shared) = (Book::read(&xml), 0);
    let parallel = Book::query().parallel().threads(3).piece_bytes(1000);
    let compared = parallel.try_for_each(&xml, |mut book| {
        shared += book
            .as_mut()
            .map_or(0, |book| u32::from(std::mem::take(&mut book.is_shared)));
        assert_eq!(format!("{:?}", Some(book)), format!("{:?}", one.next()));
        Ok::<(), ()>(())
    });
    assert!(
        compared.is_ok() && one.next().is_none() && shared > 2000,
        "{shared}"
    );
    assert_eq!(parallel.collect(&xml).unwrap_err().line(), Some(3008));
    assert_eq!(
        parallel.try_for_each(&xml, |_| Err("enough")),
        Err("enough")
    );

    let (query, folder) = (xpath!("//book[year > 1950]/title"), folder_with(&xml));
    let spans = query
        .parallel_as::<xpathc::form::Spans>()
        .threads(2)
        .piece_bytes(1000);
    let file = fs::File::open(folder.path().join("in")).unwrap();
    assert!(
        spans
            .collect(file)
            .unwrap()
            .into_iter()
            .eq(query.spans(&xml).map(Result::unwrap))
    );
    let counter = query.parallel().threads(2).piece_bytes(1000);
    assert_eq!(
        counter.count(xml.as_bytes()).unwrap(),
        query.count(&xml).unwrap()
    );
}

#[test]
fn stats_and_explain_say_whether_the_lazy_dfa_reads() {
    let xml = format!("<r>{}</r>", "<i><a>1</a><b>2</b></i>\n".repeat(20_000));
    for (query, shares, is_slower) in [("//i[a > 0]/b", 90..100, false), ("//i[a = b]", 0..1, true)]
    {
        let note = run(&["run", query, "--field", "f=.", "--stats"], &xml).err;
        let expected = |share| note.contains(&format!("DFA read {share}% of {} bytes", xml.len()));
        assert!(shares.into_iter().any(expected), "{query}: {note}");
        let explained = run(&["explain", query], "").out;
        assert_eq!(explained.contains("the lazy DFA cannot"), is_slower);
    }
}
