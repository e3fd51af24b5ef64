//! Runs compiled queries over a small document, or over the file that is named.

use xpathc::xpath;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bundled = concat!(env!("CARGO_MANIFEST_DIR"), "/data/auctions.xml");
    let path = std::env::args().nth(1).unwrap_or(bundled.to_owned());
    let open = || std::fs::File::open(&path);

    for name in xpath!("//item[payment]/name").strings(open()?) {
        println!("{}", name?);
    }
    println!("total: {}", xpath!("sum(//item/price)").eval(open()?)?);
    Ok(())
}
