//! `xpathc gen`

use std::path::{Path, PathBuf};

use clap::Args;
use quote::{format_ident, quote};
use xpathc_compiler::emit::{self, c};
use xpathc_compiler::{Level, Use, files};

use crate::exit::{Outcome, Status, Stop, print, say};
use crate::flags::QueryFlags;
use crate::output_file;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc gen '//item/name' --name Names -o src/names.rs
  xpathc gen '//item/name' --name Names -o src/names.rs --check
  xpathc gen '//item/name' --main -o src/main.rs
  xpathc gen -f routes.toml -o src/routes.rs --c-header include/routes.h")]
pub struct Arguments {
    /// The query
    query: Option<String>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write nothing, and exit with 1 if the file is not what would be written
    #[arg(long, requires = "output")]
    check: bool,
    /// Write a program that prints what `run` prints
    #[arg(long, conflicts_with_all = ["name", "c_header"])]
    main: bool,
    /// The name of the query's type [default: Query], or the prefix of the C names [default: the header's name]
    #[arg(long, value_parser = identifier)]
    name: Option<String>,
    /// The path of the crate `xpathc`, if the dependency is renamed or re-exported
    #[arg(long = "crate", value_name = "PATH", default_value = "::xpathc", value_parser = crate_path)]
    runtime: String,
    #[command(flatten)]
    c: CFlags,
    #[command(flatten)]
    flags: QueryFlags,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "C firmware")]
struct CFlags {
    /// Export the routes to C, and write their header [default: the output file, ending in .h]
    #[arg(long, value_name = "FILE", requires = "file")]
    c_header: Option<Option<PathBuf>>,
    /// How deeply a message's elements may nest
    #[arg(long, value_name = "N", default_value_t = 16, requires = "c_header")]
    depth: u16,
    /// The room for a tag that is cut between pieces, for the open elements' names, and for each capture
    #[arg(long, value_name = "N", default_value_t = 512, requires = "c_header")]
    #[arg(value_parser = clap::value_parser!(u16).range(16..=32767))]
    bytes: u16,
    /// The most attributes in a tag, and namespace prefixes in scope
    #[arg(long, value_name = "N", default_value_t = 12, requires = "c_header")]
    attributes: u16,
    /// The size of the lazy DFA: about one for each element of the usual messages; 0 leaves it out
    #[arg(long, value_name = "N", default_value_t = 0, requires = "c_header")]
    #[arg(value_parser = clap::value_parser!(u16).range(..=2000))]
    tags: u16,
}

fn identifier(name: &str) -> Result<String, &'static str> {
    syn::parse_str::<syn::Ident>(name)
        .map(|name| name.to_string())
        .map_err(|_| "it has to be an identifier")
}

fn crate_path(path: &str) -> Result<String, &'static str> {
    let parsed = syn::parse::Parser::parse_str(syn::Path::parse_mod_style, path);
    parsed
        .map(|path| quote!(#path).to_string())
        .map_err(|_| "it has to be a path, such as `my_xpathc`")
}

pub fn run(arguments: &Arguments) -> Outcome {
    let flags = &arguments.flags;
    let unit = flags.checked_unit(arguments.query.as_deref())?;
    if arguments.main {
        // Only a program has the values of its variables, which this checks.
        flags.builder(unit.clone()).build().map_err(Stop::usage)?;
    }
    let compiled = &xpathc_compiler::compile(&unit)?;
    (compiled.warnings.iter()).for_each(|warning| say(warning.render(Level::Warning)));
    let runtime = arguments.runtime.parse().map_err(Stop::usage)?;
    let site = emit::Site {
        runtime,
        ..Default::default()
    };
    let mut items = if arguments.main {
        site.main(compiled, &arguments.flags.values())
    } else if compiled.unit.is_set() {
        site.set(compiled)
    } else {
        let name = arguments.name.as_deref().unwrap_or("Query");
        site.item(compiled, &quote!(pub), &format_ident!("{name}"))
    };
    let mut header = None;
    if let Some(path) = &arguments.c.c_header {
        let path = path
            .clone()
            .or_else(|| Some(arguments.output.as_ref()?.with_extension("h")));
        let path = path.ok_or_else(|| Stop::usage("--c-header needs the header's name, or -o"))?;
        if compiled.unit.of(Use::Route).next().is_none() {
            return Err(Stop::usage("--c-header needs a file with [routes]"));
        }
        emit::why_heap(compiled).map_or(Ok(()), Err)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let interface = c::Interface {
            prefix: arguments.name.as_deref().unwrap_or(&stem).to_owned(),
            depth: arguments.c.depth.into(),
            bytes: arguments.c.bytes.into(),
            attributes: arguments.c.attributes.into(),
            tags: arguments.c.tags.into(),
        };
        items.extend(interface.functions(&site, compiled));
        header = Some((path, interface.header(compiled)));
    }
    let rust = files::source(items);
    let header = header.iter().map(|(path, text)| (&**path, &**text));
    let source = arguments.output.iter().map(|path| (&**path, &*rust));
    let outputs: Vec<(&Path, &str)> = source.chain(header).collect();
    if arguments.check {
        let stale = outputs.iter().filter(|(path, text)| is_stale(path, text));
        return Ok(Status::of(stale.count() == 0));
    }
    output_file::replace(&outputs, &flags.files())?;
    if arguments.output.is_some() {
        Ok(Status::Success)
    } else {
        print(rust)
    }
}

/// Whether the file differs from `text`, which it reports. Line ends do not count, since Git
/// may have changed them.
fn is_stale(path: &Path, text: &str) -> bool {
    let fault = match std::fs::read(path) {
        Ok(found) if String::from_utf8_lossy(&found).replace("\r\n", "\n") == text => return false,
        Ok(_) => "is stale".to_owned(),
        Err(error) => format!("cannot be read ({error})"),
    };
    say(format!(
        "error: {} {fault}; run the same command without --check",
        path.display()
    ));
    true
}
