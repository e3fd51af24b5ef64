//! Spells out the route sets of `benches/router.rs`.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let folder = env::var_os("OUT_DIR").expect("Cargo sets it");
    for (name, routes, names) in [
        ("ten", 10, 10),
        ("thousand_with_few_names", 1000, 10),
        ("thousand_with_distinct_names", 1000, 1000),
    ] {
        let route = |number: usize| {
            let (t, f, g) = (
                number % names,
                (number + number / names) % names,
                (number + number / names / names) % names,
            );
            format!(
                "r{number} = \"/m/t{t}[@k = '{}'][f{f}]//g{g}\",\n",
                number % 101
            )
        };
        let routes: String = (0..routes).map(route).collect();
        let set = format!("xpathc::query_set!(pub mod routes, routes({routes}));\n");
        fs::write(Path::new(&folder).join(name).with_extension("rs"), set)?;
    }
    Ok(())
}
