//! The library, the macros and the command line, as their users meet them.

mod archives;
mod cases;
mod commands;
mod compatibility;
mod documents;
mod interpreter;
mod layers;
mod library;
mod manual;
mod misses;
mod outputs;
mod records;
mod released;
mod routers;

use std::fs;

use xpathc_tests::command::{build_folder, checkout};

#[test]
fn mistakes_fail_the_build() {
    // The macros look for schemas in the crate that `trybuild` makes.
    let folder = build_folder().with_file_name("tests/trybuild/xpathc-tests");
    fs::create_dir_all(&folder).unwrap();
    for name in ["auctions.xml", "auctions.xsd"] {
        fs::copy(
            checkout().join("examples/data").join(name),
            folder.join(name),
        )
        .unwrap();
    }
    fs::write(
        folder.join("order.xml"),
        "<order xmlns='urn:shop'><total/></order>",
    )
    .unwrap();
    fs::write(
        folder.join("broken.dtd"),
        "<!ELEMENT a (b)>\n<!ELEMENT b (c d)>",
    )
    .unwrap();
    trybuild::TestCases::new().compile_fail("tests/product/ui/*.rs");
}
