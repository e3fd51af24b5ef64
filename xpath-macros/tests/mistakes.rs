//! The errors that fail a build. They are tested here, since `trybuild` builds all that a crate depends on.

use std::fs;
use std::path::Path;

#[test]
fn mistakes_fail_the_build() {
    // The macros look for schemas in the crate that `trybuild` makes.
    let folder =
        Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tests/trybuild/xpathc-macros");
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/data");
    fs::create_dir_all(&folder).unwrap();
    for name in ["auctions.xml", "auctions.xsd"] {
        fs::copy(data.join(name), folder.join(name)).unwrap();
    }
    for (name, text) in [
        ("order.xml", "<order xmlns='urn:shop'><total/></order>"),
        ("broken.dtd", "<!ELEMENT a (b)>\n<!ELEMENT b (c d)>"),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
