//! Compiles `routes.toml`, so that a faulty route fails the build.

fn main() {
    xpathc_build::generate("routes.toml");
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    // Of functions with the same code, one is kept.
    println!("cargo::rustc-link-arg-bin=router-firmware=--icf=all");
}
