//! What stands around answers, and output that must not be lost.

use std::fs;
use std::process::Command;

use xpathc_tests::command::{Ran, finish, run, xpathc};

/// Runs a script in a folder with two documents. `$X` is the command.
pub fn shell(script: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.xml"), "<r><v>1\n2</v><v>3</v></r>").unwrap();
    fs::write(folder.path().join("b,.xml"), "<r><v>4</v></r>").unwrap();
    fs::write(folder.path().join("q.toml"), "[routes]\nr = '/r'").unwrap();
    finish(
        Command::new("bash")
            .args(["-o", "pipefail", "-c", script])
            .current_dir(&folder)
            .env("X", xpathc().get_program()),
        "",
    )
}

#[test]
fn the_file_and_nul_frame_every_format() {
    for (flags, expected) in [
        (
            "//v -H --output text",
            "a.xml:1\na.xml:2\na.xml:3\nb,.xml:4\n",
        ),
        ("//v -H0 --output text", "a.xml:1\n2\0a.xml:3\0b,.xml:4\0"),
        ("//v -H --output count", "a.xml:2\nb,.xml:1\n"),
        ("//v -0 --output count", "3\0"),
        ("'count(//v)' --with-filename", "a.xml:2\nb,.xml:1\n"),
        ("-f q.toml -H0", "a.xml:r\0b,.xml:r\0"),
        (
            "'//v[.=4]' -H --output json",
            "{\"file\":\"b,.xml\",\"value\":\"4\"}\n",
        ),
        (
            "'//v[.=4]' -H --field v=.",
            "{\"file\":\"b,.xml\",\"v\":\"4\"}\n",
        ),
        (
            "'//v[.>2]' -H0 --field v=. --output csv",
            "file,v\0a.xml,3\0\"b,.xml\",4\0",
        ),
    ] {
        assert_eq!(
            shell(&format!("$X run {flags} a.xml b,.xml")).out,
            expected,
            "{flags}"
        );
    }
    assert_eq!(shell("$X run //v -H --field file=. a.xml").status, 2);
}

#[test]
fn a_fragment_declares_the_namespaces_in_scope() {
    let xsi = "xmlns:i=\"http://www.w3.org/2001/XMLSchema-instance\"";
    let xml = format!(
        "<r {xsi} xmlns:t='old' xmlns:u='unused'><s xmlns:t='gone'/><s xmlns:t='new'><v><w i:type='t:T'/></v></s><v i:type='t:T'/></r>"
    );
    let expected = format!(
        "<v {xsi} xmlns:t=\"new\" xmlns:u=\"unused\"><w i:type=\"t:T\"/></v>\n<v {xsi} xmlns:t=\"old\" xmlns:u=\"unused\" i:type=\"t:T\"/>\n"
    );
    for query in ["//v", "//v[not(x = //y)]"] {
        assert_eq!(run(&["run", query], &xml).out, expected, "{query}");
    }
    let unprefixed = format!("<r {xsi} xmlns='d' xmlns:p='e'><p:v i:type='T'/></r>");
    assert!(
        run(&["run", "/*/*"], unprefixed)
            .out
            .contains(" xmlns=\"d\"")
    );
    assert_eq!(
        run(&["run", "/a"], "<?xml version='1.1'?><a>&#x1b;</a>").out,
        "<a>&#27;</a>\n"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn gen_writes_through_descriptors_and_links_and_over_nothing_else() {
    // The link is like `/dev/stdout`, which a fault here would replace for the whole machine.
    for target in ["stdout >>", "/dev/fd/3 3>>"] {
        let log = shell(&format!(
            "ln -s /proc/self/fd/1 stdout; echo kept > log; $X gen //a -o {target} log; cat log"
        ))
        .out;
        assert!(
            log.starts_with("kept\n") && log.contains("struct Query"),
            "{log}"
        );
    }
    assert_eq!(
        shell("ln -s new.rs link; $X gen //a -o link && test -L link -a -s new.rs").status,
        0
    );
    for flags in [
        "-o r.h --c-header",
        "-o r.rs --c-header ./r.rs",
        "-o r.rs --c-header link",
        "-o q.toml",
    ] {
        let ran = shell(&format!(
            "ln -s r.rs link; $X gen -f q.toml {flags}; echo $?; ls r.*"
        ));
        assert_eq!(ran.out, "2\n", "{flags}");
    }
}

#[test]
#[cfg(unix)]
fn no_input_and_no_read_only_file_is_replaced() {
    for command in [
        "run //v -o a.xml a.xml",
        "run //v -o link.xml b,.xml a.xml",
        "run //v -o hard.xml ./a.xml",
        "run //v -o a.xml < a.xml",
        "run //v a.xml >> a.xml",
        "run //v --sample a.xml -o a.xml b,.xml",
        "run //v --dtd a.xml -o a.xml b,.xml",
        "run -f q.toml --output text -o q.toml a.xml",
        "explain //v --html a.xml --document a.xml",
        "explain -f q.toml --html q.toml",
        "run //v -o locked a.xml",
        "gen //v -o locked",
    ] {
        let ran = shell(&format!(
            "ln -s a.xml link.xml; ln a.xml hard.xml; echo 1 > locked; chmod a-w locked
            before=$(cksum *; ls -A); $X {command}; echo $?; [ \"$before\" = \"$(cksum *; ls -A)\" ]"
        ));
        assert_eq!((&*ran.out, ran.status), ("2\n", 0), "{command}: {ran:?}");
    }
}

#[test]
fn the_name_of_a_file_chooses_its_format_and_compression() {
    for codec in ["gz", "bz2", "xz", "ZST"] {
        let ran = shell(&format!(
            "$X run /r -o o.xml.{codec} b,.xml && ! head -c1 o.xml.{codec} | grep -q '<' && $X run //v o.xml.{codec}"
        ));
        assert_eq!(ran.out, "<v>4</v>\n", "{codec}: {ran:?}");
    }
    for (flags, expected) in [
        ("-o o.ndjson", Some("\"4\"\n")),
        ("-o o.txt", Some("<v>4</v>\n")),
        ("--field v=. -o o.xlsx", None),
        ("--field v=. --field w=. -o o.tsv", Some("v\tw\n4\t4\n")),
        ("--field v=. -o o.xml", None),
        ("-o o.csv.zip", None),
        ("--field v=. --output csv -o o.tsv", Some("v\n4\n")),
    ] {
        let ran = shell(&format!("$X run //v {flags} b,.xml && cat o.*"));
        assert_eq!((ran.status != 2).then_some(&*ran.out), expected, "{flags}");
    }
    assert_eq!(
        shell("$X run -f q.toml -H --output json a.xml").out,
        "{\"file\":\"a.xml\",\"routes\":[\"r\"]}\n"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_no_temporary_file_unless_it_is_ignored() {
    let run = |before: &str, signal: &str| {
        shell(&format!(
            "{before} mkfifo in; $X run //v -o out < in & exec 3> in
            until [ -e .xpathc* ] || ! kill -0 $!; do sleep 0.01; done; kill -{signal} $!
            [ -z \"{before}\" ] || {{ echo '<v/>' >&3; exec 3>&-; }}
            wait $!; echo $?; ls -A | grep -e xpathc -e out"
        ))
        .out
    };
    assert_eq!(run("", "TERM"), "143\n");
    assert_eq!(run("trap '' HUP;", "HUP"), "0\nout\n");
}

#[test]
fn the_formula_guard_counts_the_cells_that_it_changes() {
    let xml = "<r><v>=1</v><v>@a</v><v>+1 2,3</v><v>-1 -A1</v><v>-</v></r>";
    let ran = run(&["run", "//v", "--field", "v=.", "--output", "csv"], xml);
    assert_eq!(ran.out, "v\n'=1\n'@a\n\"+1 2,3\"\n'-1 -A1\n'-\n");
    assert!(ran.err.contains("before 4 cells"), "{ran:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failure_is_not_lost_with_the_output() {
    for command in [
        "check //a",
        "explain //a",
        "run //v a.xml",
        "gen //a -o /dev/fd/1",
    ] {
        assert_eq!(
            shell(&format!("$X {command} > /dev/full")).status,
            3,
            "{command}"
        );
    }
    let big = "{ echo '<r>'; printf '<v/>%.0s' {1..99999}; echo '</r>'; } > big.xml";
    for (files, status) in [
        ("missing big.xml -j1", 3),
        ("missing big.xml -j2", 3),
        ("big.xml", 0),
    ] {
        assert_eq!(
            shell(&format!("{big}; $X run //v {files} | head -1")).status,
            status,
            "{files}"
        );
    }
}

#[test]
#[cfg(unix)]
fn streams_that_do_not_block_are_waited_for() {
    use std::io::{Read, Write};
    use std::os::{fd::OwnedFd, unix::net::UnixStream};

    let [(mut to, stdin), (mut from, stdout)] = [(); 2].map(|()| {
        let (ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        (ours, OwnedFd::from(theirs))
    });
    let mut child = xpathc()
        .args(["run", "//v"])
        .stdin(stdin)
        .stdout(stdout)
        .spawn()
        .unwrap();
    let pause = || std::thread::sleep(std::time::Duration::from_millis(200));
    std::thread::spawn(move || {
        pause();
        write!(to, "<r>{}</r>", "<v/>".repeat(200_000)).unwrap();
    });
    pause();
    pause();
    assert_eq!(from.read_to_end(&mut Vec::new()).unwrap(), 1_000_000);
    assert!(child.wait().unwrap().success());
}

#[test]
fn workers_have_room_for_a_deep_query() {
    let query = format!("{}count(//v){}", "1+(".repeat(4000), ")".repeat(4000));
    let ran = shell(&format!(
        "$X run '{query}' --max-query-nesting 20000 -j2 a.xml b,.xml"
    ));
    assert_eq!(ran.out, "4002\n4001\n", "{}", ran.err);
}

#[test]
fn routes_keep_their_names_in_any_script() {
    xpathc::query_set!(mod wide, routes("größe" = "/a", "注文" = "/b", "état-civil" = "/c", "→" = "/d"));
    let routes = [
        wide::Route::Größe,
        wide::Route::注文,
        wide::Route::ÉtatCivil,
    ];
    assert_eq!(
        routes.map(wide::Route::name),
        ["größe", "注文", "état-civil"]
    );
    let header = shell(
        "echo \"'état' = '/e'\" | cat q.toml <(echo) - > e.toml; $X gen -f e.toml -o e.rs --c-header; cat e.h",
    );
    assert!(header.out.contains("E_ROUTE_ÉTAT = 1"), "{header:?}");
}
