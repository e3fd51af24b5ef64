//! Uses a generated file that is under version control, so the build needs no macro.
//!
//! This command wrote `cheap.rs`. With `--check` added, it fails when the file is stale.
//!
//! ```sh
//! xpathc gen '//item[price < $limit]/name' --var limit= --name Cheap -o examples/committed/cheap.rs
//! ```

mod cheap;

fn main() -> Result<(), xpathc::Error> {
    for name in cheap::Cheap::new("50").strings(include_str!("../data/auctions.xml")) {
        println!("{}", name?);
    }
    Ok(())
}
