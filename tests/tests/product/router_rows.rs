//! A router's rows, and query files for routers.

use xpathc::{ErrorKind, Framing};
use xpathc_tests::command::{finish, run};
use xpathc_tests::random::{self, Rng, scaled};
use xpathc_tests::reference::{self, Document, Variables};

xpathc::query_set!(
    mod net,
    routes(edit = "/rpc/edit"),
    captures(id = "/rpc/@id"),
    rows(port = "//port" { name = "name", mtu = "mtu", "type" = "@type", ip = ".//ip" }),
);

/// The rows of `message`, and then its error if it has one.
fn ports(message: &str) -> Vec<String> {
    let (mut router, mut lines) = (net::Router::<8, 32>::framed(Framing::Netconf), Vec::new());
    for mut piece in message.as_bytes().chunks(3) {
        let next = router.next_message_with(
            &mut piece,
            |net::Row::Port {
                 name,
                 mtu,
                 type_,
                 ip,
             }| {
                lines.push(
                    [name, mtu, type_, ip]
                        .map(|field| field.unwrap_or("-"))
                        .join(" "),
                );
            },
        );
        if let Err(error) = next {
            let id = router.captured(net::Capture::Id).unwrap_or("-");
            lines.push(format!(
                "{id} {:?}: {}",
                error.kind(),
                error.to_string().split_once("): ").unwrap().1
            ));
        }
    }
    lines
}

#[test]
fn each_row_has_its_own_fields() {
    let message = "<rpc><edit><port type='e'><mtu>9<!---->00</mtu><name>a&amp;b</name></port><name>no</name>\
        <port><name/><x><name>no</name><ip>::1</ip></x></port>\
        <port><name>outer</name><port><mtu>2</mtu></port><mtu>1</mtu></port></edit></rpc>";
    assert_eq!(
        ports(message),
        ["a&b 900 e -", " - - ::1", "- 2 - -", "outer 1 - -"]
    );
    let (mut router, mut count) = (net::Router::<8, 32>::new(), 0);
    let heap = allocation_counter::measure(|| {
        assert_eq!(
            router
                .route_with(message.as_bytes(), |_| count += 1)
                .unwrap()
                .len(),
            1
        );
        assert_eq!(router.route(message.as_bytes()).unwrap().len(), 1);
    });
    assert_eq!((count, heap.count_total), (4, 0));
    assert_eq!(net::Set::new().strings(message).count(), 0);
}

#[test]
fn rows_come_from_pieces_and_from_a_port() {
    let message = b"<rpc><port><name>a</name></port><port><name>b</name></port></rpc>";
    let (mut router, mut names) = (net::Router::<8, 32>::new(), String::new());
    let mut take = |net::Row::Port { name, .. }: net::Row<'_>| names += name.unwrap();
    for piece in message.chunks(5) {
        router.feed_with(piece, &mut take).unwrap();
    }
    router.finish_with(&mut take).unwrap();
    let mut port = xpathc::Port::<_, 16>::new(&message[..]);
    assert!(
        router
            .read_message_with(&mut port, &mut take)
            .unwrap()
            .is_some()
    );
    assert_eq!(names, "abab");
}

#[test]
fn a_row_is_whole_or_its_message_is_an_error() {
    let long = format!("<name>{}</name>", "n".repeat(33));
    for (inside, error) in [
        (
            &*long,
            "7 Limit: the value of the field `port.name` is longer than the capacity of 32 bytes",
        ),
        (
            "<mtu/><mtu/>",
            "7 Document: the field `port.mtu` has a second node in one row",
        ),
        (
            "<port><ip/></port>",
            "7 Document: a row `port` lies within another",
        ),
        (
            &"<mtu/>".repeat(30),
            "7 Limit: at `port.mtu`, the rows that are open or undecided need more",
        ),
        ("</x>", "7 Document: expected </port>"),
    ] {
        let lines = ports(&format!(
            "<rpc id='7'><port/><port>{inside}</port><port/></rpc>"
        ));
        assert!(lines.len() == 2 && lines[1].starts_with(error), "{lines:?}");
    }
}

/// Declares rows with the fields `one` and `two`, and requires of each what the reference finds.
macro_rules! agrees {
    ($($name:ident $variant:ident $row:literal { $one:literal, $two:literal })*) => {
        xpathc::query_set!(mod all, rows($($name = $row { one = $one, two = $two }),*));

        #[test]
        fn rows_agree_with_the_reference() {
            let (mut router, mut total) = (Box::new(all::Router::<32, 256, 12, 0, true, 256, 200>::new()), 0);
            for seed in 0..scaled(600) {
                let (xml, mut found) = (random::document(&mut Rng::new(seed)), Vec::new());
                let routed = router.route_with(xml.as_bytes(), |row| found.push(match row {
                    $(all::Row::$variant { one, two } => ($row, [one, two].map(|text| text.map(String::from))),)*
                }));
                assert_eq!(routed.err().map(|error| error.kind()), None::<ErrorKind>, "{xml}");
                let (document, mut expected) = (Document::parse(&xml), Vec::new());
                let nodes = |query: &str| reference::evaluate(&document, query, &random::scope(), &Variables::new()).nodes().to_vec();
                for (row, fields) in [$(($row, [$one, $two])),*] {
                    for index in 1..=nodes(row).len() {
                        let value = |field| nodes(&format!("({row})[{index}]/{field}")).first().map(|&node| document.string_value(node).to_string());
                        expected.push((row, fields.map(value)));
                    }
                }
                found.sort();
                expected.sort();
                assert_eq!(found, expected, "{xml}");
                total += found.len();
            }
            assert!(total > scaled(3000) as usize, "{total}");
        }
    };
}

agrees! {
    any Any "//*" { "@x", "a[1]" }
    filtered Filtered "//a[b]" { ".", "*[1]/*[last()]" }
    late Late "/*[c]//b[following-sibling::a]" { "text()[1]", "*[a][1]/@y" }
    attribute Attribute "//@*" { ".", "a" }
}

#[test]
fn a_query_file_declares_variables_and_rows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("q.toml");
    let with = |text: &str, arguments: &[&str], input: &str| {
        std::fs::write(&path, text).unwrap();
        run(
            &[arguments, &["-f", path.to_str().unwrap()]].concat(),
            input,
        )
    };
    let file = "default_ns = 'u'\n[variables]\nlimit = 'number'\nall = 'boolean'\n[routes]\nequal = '/a[. = $limit or $all]'\n";
    let message = "<a xmlns='u'>5.0</a>";
    let routes = |limit, all| with(file, &["run", "--var", limit, "--var", all], message);
    assert_eq!(routes("limit=5", "all=false").out, "equal\n");
    assert_eq!(routes("limit=6", "all=false").out, "\n");
    assert!(
        routes("limit=1,000", "all=0")
            .err
            .contains("`$limit` cannot be \"1,000\"")
    );
    assert!(with(file, &["gen"], "").out.contains("Limit(f64)"));
    assert!(
        with("[variables]\na = 'int'", &["gen"], "")
            .err
            .contains("line 2, column 5")
    );
    for (fields, fault) in [
        (
            "{ id = '../@id' }",
            "in the field `t.id`: a field of a router's row has to be a path down",
        ),
        (
            "{ all = { query = 'a', list = true } }",
            "`t.all` has to be one string",
        ),
    ] {
        let ran = with(
            &format!("{file}[tables.t]\nrows = '/a/b'\nfields = {fields}"),
            &["gen"],
            "",
        );
        assert!(ran.err.contains(fault), "{}", ran.err);
    }

    let file = "[namespaces]\nr = 'roster'\nv = 'version'\n[routes]\nroster = '/iq/r:query'\nping = '/iq/v:ping'\nget = '/iq[@get]'";
    for (message, has_note) in [
        ("<iq get=''><query xmlns='disco'/></iq>", false),
        ("<iq><query xmlns='version'/></iq>", false),
        ("<iq><query xmlns='rooster'/></iq>", true),
    ] {
        assert_eq!(
            with(file, &["run"], message).err.contains("--ns r="),
            has_note,
            "{message}"
        );
    }
}

#[test]
fn a_build_script_checks_what_gen_checks() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let build = |text: &str| {
        std::fs::write(path("q.toml"), text).unwrap();
        let mut script = std::process::Command::new(env!("CARGO_BIN_EXE_build-script-under-test"));
        let ran = finish(
            script
                .current_dir(&folder)
                .env("OUT_DIR", folder.path())
                .arg("q.toml"),
            "",
        );
        assert_eq!(
            ran.status != 0,
            ran.out.contains("cargo::error="),
            "{ran:?}"
        );
        assert!(
            ran.out.lines().all(|line| line.starts_with("cargo::")),
            "{ran:?}"
        );
        ran.out
    };
    let typo = "schema = 'm.dtd'\n[routes]\nr = '/m/pnig'";
    let missing = build(typo);
    assert!(
        missing.contains("rerun-if-changed=m.dtd\ncargo::error=q.toml: m.dtd"),
        "{missing}"
    );
    std::fs::write(
        path("m.dtd"),
        "<!ENTITY % more SYSTEM 'more.dtd'>%more;<!ELEMENT m (ping)>",
    )
    .unwrap();
    std::fs::write(path("more.dtd"), "<!ELEMENT ping EMPTY>").unwrap();
    assert!(build(typo).contains("cargo::error=q.toml: in the route `r`: <m> has no child <pnig>"));
    let unchecked = xpathc_compiler::files::parse_query_file(typo.as_bytes(), Default::default());
    assert!(
        unchecked
            .unwrap_err()
            .message
            .contains("xpathc_build::generate")
    );

    let sound = build(&typo.replace("pnig", "ping"));
    assert!(
        sound.contains("rerun-if-changed=q.toml") && sound.contains("more.dtd"),
        "{sound}"
    );
    let compared = run(
        &["gen", "-f", &path("q.toml"), "-o", &path("q.rs"), "--check"],
        "",
    );
    assert_eq!(compared.status, 0, "{}", compared.err);
    assert!(build("[routes]\nr = '/m[false()]'").contains("cargo::warning=in the route `r`"));
}
