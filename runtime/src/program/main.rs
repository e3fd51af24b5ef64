//! The `main` of a program from `xpathc gen --main`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{borrow::ToOwned, eprintln, format, string::String, string::ToString, vec::Vec};

use super::{Failure, Format, Printer, Tally};
use crate::Options;
use crate::answers::NoPayload;
use crate::machine::Machine;

const USAGE: &str = "\
Runs a compiled query over each FILE, or over standard input.

Options:
  --output FORMAT          xml (the default), text, json, paths, count or exists
  --multi                  read several documents back to back
  --trusted                do not check the subtrees that the query skips
  --dtd FILE               an external DTD
  --encoding LABEL         the encoding, whatever the document declares
  --max-depth N, --max-tag-bytes N, --max-entity-ratio N, --max-buffer-bytes N
                           the limits

Exit status: 0 success, 1 nothing selected or false, 2 bad usage, 3 bad document.";

/// Reads the command line, and prints what `xpathc run` would.
pub fn main<M: Machine>(machine: M) -> ExitCode {
    let mut printer = Printer {
        machine,
        options: Options::default(),
        format: Format::Xml,
    };
    let files = match read_arguments(&mut printer.options, &mut printer.format) {
        Ok(Some(files)) => files,
        Ok(None) => {
            return if writeln!(io::stdout(), "{USAGE}").is_ok() {
                ExitCode::SUCCESS
            } else {
                ExitCode::FAILURE
            };
        }
        Err(message) => {
            eprintln!("error: {message}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    ExitCode::from(match print_all(&printer, &files) {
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
        let is_stdin = path.as_os_str() == "-";
        let printed = if is_stdin {
            printer.print::<NoPayload>(&mut io::stdin().lock(), &mut out)
        } else {
            File::open(path)
                .map_err(|error| Failure::Input(error.into()))
                .and_then(|mut file| printer.print::<NoPayload>(&mut file, &mut out))
        };
        match printed {
            Ok(more) => tally.add(&more),
            Err(Failure::Output(error)) => return Err(error),
            Err(Failure::Input(error)) => {
                out.flush()?;
                eprintln!(
                    "error: {}: {error}",
                    if is_stdin {
                        "<stdin>".into()
                    } else {
                        path.to_string_lossy()
                    }
                );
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
        let (flag, attached) = flag.split_once('=').map_or((flag, None), |(flag, value)| {
            (flag, Some(OsString::from(value)))
        });
        let mut value = || {
            attached
                .clone()
                .or_else(|| arguments.next())
                .ok_or_else(|| format!("`{flag}` needs a value"))
        };
        let mut text = || value().map(|value| value.to_string_lossy().into_owned());
        let mut number = || {
            text()?
                .parse::<usize>()
                .map_err(|_| format!("`{flag}` needs a whole number"))
        };
        let before = options.clone();
        match flag {
            "--" => files.extend(arguments.by_ref().map(PathBuf::from)),
            "-h" | "--help" => return Ok(None),
            "--output" => *format = text()?.parse()?,
            "--multi" => *options = before.multi(true),
            "--trusted" => *options = before.trusted(true),
            "--dtd" => {
                *options = before.dtd(
                    std::fs::read(value()?)
                        .map_err(|error| format!("cannot read the DTD: {error}"))?,
                )
            }
            "--encoding" => {
                *options = before
                    .encoding(&text()?)
                    .map_err(|error| error.to_string())?
            }
            "--max-depth" => *options = before.max_depth(number()?),
            "--max-tag-bytes" => *options = before.max_tag_bytes(number()?),
            "--max-entity-ratio" => *options = before.max_entity_ratio(number()?),
            "--max-buffer-bytes" => *options = before.max_buffer_bytes(number()?),
            _ => return Err(format!("`{flag}` is not an option")),
        }
    }
    if files.is_empty() {
        files.push("-".to_owned().into());
    }
    Ok(Some(files))
}
