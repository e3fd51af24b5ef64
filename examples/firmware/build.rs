//! Compiles `routes.toml`, so that a faulty route fails the build.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use xpathc_compiler::{Settings, compile, emit, files};

fn generate() -> Result<(), Box<dyn Error>> {
    let unit = files::parse_query_file(&fs::read("routes.toml")?, Settings::default())?;
    let rust = files::source(emit::set(&compile(&unit)?));
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("routes.rs"),
        rust,
    )?)
}

fn main() {
    println!("cargo::rerun-if-changed=routes.toml");
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    if let Err(error) = generate() {
        error
            .to_string()
            .lines()
            .for_each(|line| println!("cargo::error={line}"));
    }
}
