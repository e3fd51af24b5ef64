//! The `main` of a program from `xpathc gen --main`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{format, string::String, vec::Vec};

use super::{Blocking, Failure, Format, Framing, OUTPUTS, Operand, Printer, READING_FLAGS, Tally};
use crate::Options;
use crate::machine::Machine;

fn usage() -> String {
    let mut text =
        String::from("Runs a compiled query over each FILE, or over standard input.\n\nOptions:\n");
    for (name, help) in OUTPUTS.iter().map(|output| output.usage) {
        text += &format!("  --output {name:<15} {help}\n");
    }
    text += "  -H, --with-filename      The name of its file before each line\n";
    text += "  -0, --null               NUL after each item, in place of a newline\n";
    for flag in READING_FLAGS {
        let name = format!("{} {}", flag.name, flag.operand.name());
        text += &format!("  --{name:<22} {}\n", flag.help);
    }
    text + "\nThe default output is xml.\nExit status: 0 success, 1 nothing selected or false, 2 bad usage, 3 bad document."
}

/// Reads the command line, and prints what `xpathc run` would.
pub fn main<M: Machine>(machine: M) -> ExitCode {
    let mut printer = Printer {
        machine,
        options: Options::default(),
        format: Format::Xml,
    };
    let (mut framing, mut has_failed) = (Framing::default(), false);
    let printed = match read_arguments(&mut printer.options, &mut printer.format, &mut framing) {
        Ok(Some(files)) => print_all(printer, framing, &files, &mut has_failed),
        Ok(None) => writeln!(Blocking(io::stdout()), "{}", usage()).map(|()| 0),
        Err(message) => {
            say(format!("error: {message}\n\n{}", usage()));
            Ok(2)
        }
    };
    ExitCode::from(match printed {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            say(format!("error: cannot write: {error}"));
            3
        }
        _ if has_failed => 3,
        status => status.unwrap_or(0),
    })
}

/// Writes a line to standard error, which may be closed.
fn say(message: String) {
    _ = writeln!(
        Blocking(io::stderr()),
        "{}",
        crate::xml::with_flags(&message)
    );
}

fn print_all<M: Machine>(
    mut printer: Printer<M>,
    mut framing: Framing,
    files: &[PathBuf],
    has_failed: &mut bool,
) -> io::Result<u8> {
    let mut out = BufWriter::with_capacity(1 << 16, Blocking(io::stdout().lock()));
    let mut tally = Tally::default();
    let names_files = framing.file.is_some();
    for path in files {
        let name = if path == "-" {
            "<stdin>".into()
        } else {
            path.to_string_lossy()
        };
        let prefix = format!("warning: {name}");
        printer.options = printer
            .options
            .clone()
            .on_repair(move |repair| say(format!("{prefix}: {repair}")));
        framing.file = names_files.then(|| name.clone().into());
        let mut print = |input: &mut dyn io::Read| printer.print_framed(&framing, input, &mut out);
        let printed = if path == "-" {
            print(&mut Blocking(io::stdin().lock()))
        } else {
            let file = File::open(path).map_err(|error| Failure::Input(error.into()));
            file.and_then(|mut file| print(&mut file))
        };
        match printed {
            Ok(more) => {
                tally.add(&more);
                if names_files {
                    printer.conclude_framed(&framing, &more, &mut out)?;
                }
            }
            Err(Failure::Output(error)) => return Err(error),
            Err(Failure::Input(error)) => {
                *has_failed = true;
                say(format!("error: {name}: {error}"));
                out.flush()?;
            }
        }
    }
    if !names_files {
        printer.conclude_framed(&framing, &tally, &mut out)?;
    }
    Ok(u8::from(!tally.found))
}

/// Returns the files, or `None` if help is asked for.
fn read_arguments(
    options: &mut Options,
    format: &mut Format,
    framing: &mut Framing,
) -> Result<Option<Vec<PathBuf>>, String> {
    let mut files = Vec::new();
    let mut arguments = std::env::args_os().skip(1);
    while let Some(argument) = arguments.next() {
        let Some(flag) = argument
            .to_str()
            .filter(|text| text.len() > 1 && text.starts_with('-'))
        else {
            files.push(argument.into());
            continue;
        };
        let (flag, attached) = match flag.split_once('=') {
            Some((flag, value)) => (flag, Some(OsString::from(value))),
            None => (flag, None),
        };
        let value = || {
            let value = attached.or_else(|| arguments.next());
            value.ok_or_else(|| format!("`{flag}` needs a value"))
        };
        match flag {
            "--" => files.extend(arguments.by_ref().map(PathBuf::from)),
            "-h" | "--help" => return Ok(None),
            "-H" | "--with-filename" => framing.file = Some(String::new()),
            "-0" | "--null" => framing.ends_in_nul = true,
            "--output" => *format = value()?.to_string_lossy().parse()?,
            _ => {
                let known = READING_FLAGS
                    .iter()
                    .find(|known| flag.strip_prefix("--") == Some(known.name))
                    .ok_or_else(|| format!("`{flag}` is not an option"))?;
                let value = (known.operand != Operand::None).then(value).transpose()?;
                *options = (known.apply)(options.clone(), &value.unwrap_or_default())?;
            }
        }
    }
    if files.is_empty() {
        files.push("-".into());
    }
    Ok(Some(files))
}
