//! The `main` of a program from `xpathc gen --main`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{eprintln, format, string::String, vec::Vec};

use super::{Failure, Format, OUTPUTS, Printer, READING_FLAGS, Tally};
use crate::Options;
use crate::machine::Machine;

fn usage() -> String {
    let mut text =
        String::from("Runs a compiled query over each FILE, or over standard input.\n\nOptions:\n");
    for (name, help) in OUTPUTS.iter().map(|output| output.usage) {
        text += &format!("  --output {name:<15} {help}\n");
    }
    for flag in READING_FLAGS {
        let name = format!("{} {}", flag.usage.0, flag.usage.1.unwrap_or(""));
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
    let printed = match read_arguments(&mut printer.options, &mut printer.format) {
        Ok(Some(files)) => print_all(&printer, &files),
        Ok(None) => writeln!(io::stdout(), "{}", usage()).map(|()| 0),
        Err(message) => {
            eprintln!("error: {message}\n\n{}", usage());
            Ok(2)
        }
    };
    ExitCode::from(match printed {
        Ok(status) => status,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(error) => {
            eprintln!("error: cannot write: {error}");
            3
        }
    })
}

fn print_all<M: Machine>(printer: &Printer<M>, files: &[PathBuf]) -> io::Result<u8> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let (mut tally, mut has_failed) = (Tally::default(), false);
    for path in files {
        let mut print = |input: &mut dyn io::Read| printer.print_answers(input, &mut out);
        let (name, printed) = if path == "-" {
            ("<stdin>".into(), print(&mut io::stdin().lock()))
        } else {
            let file = File::open(path).map_err(|error| Failure::Input(error.into()));
            (
                path.to_string_lossy(),
                file.and_then(|mut file| print(&mut file)),
            )
        };
        match printed {
            Ok(more) => tally.add(&more),
            Err(Failure::Output(error)) => return Err(error),
            Err(Failure::Input(error)) => {
                out.flush()?;
                eprintln!("error: {name}: {error}");
                has_failed = true;
            }
        }
    }
    printer.conclude(&tally, &mut out)?;
    Ok(if has_failed {
        3
    } else {
        u8::from(!tally.found)
    })
}

/// Returns the files, or `None` if help is asked for.
fn read_arguments(
    options: &mut Options,
    format: &mut Format,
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
            "--output" => *format = value()?.to_string_lossy().parse()?,
            _ => {
                let known = READING_FLAGS
                    .iter()
                    .find(|known| flag.strip_prefix("--") == Some(known.usage.0))
                    .ok_or_else(|| format!("`{flag}` is not an option"))?;
                let value = known.usage.1.map(|_| value()).transpose()?;
                *options = (known.apply)(options.clone(), &value.unwrap_or_default())?;
            }
        }
    }
    if files.is_empty() {
        files.push("-".into());
    }
    Ok(Some(files))
}
