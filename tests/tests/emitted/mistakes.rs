//! The errors that fail a build. Beside each program in `mistakes/` is what `rustc` has to say of it.
//! `XPATHC_BLESS=1` renews those files.

use std::fs;

use xpathc_tests::command::checkout;
use xpathc_tests::scratch::Scratch;

#[test]
fn mistakes_fail_the_build() {
    let scratch = Scratch::new("mistakes");
    for name in ["auctions.xml", "auctions.xsd"] {
        scratch.write(
            name,
            fs::read(checkout().join("examples/data").join(name)).unwrap(),
        );
    }
    scratch.write("order.xml", "<order xmlns='urn:shop'><total/></order>");
    scratch.write("broken.dtd", "<!ELEMENT a (b)>\n<!ELEMENT b (c d)>");
    let files = fs::read_dir(checkout().join("tests/tests/emitted/mistakes")).unwrap();
    let mut programs = Vec::from_iter(files.map(|file| file.unwrap().path()));
    programs.retain(|path| path.extension().is_some_and(|end| end == "rs"));
    assert!(!programs.is_empty());
    for program in programs {
        let name = program.file_name().unwrap().to_str().unwrap();
        scratch.write(name, fs::read(&program).unwrap());
        let errors = scratch.check(name).unwrap_err();
        let errors = errors.split("\nerror: aborting due to").next().unwrap();
        let snapshot = program.with_extension("stderr");
        if std::env::var_os("XPATHC_BLESS").is_some() {
            fs::write(&snapshot, errors).unwrap();
        }
        let expected = fs::read_to_string(snapshot).unwrap();
        assert!(errors == expected, "{name} now gives:\n{errors}");
    }
}
