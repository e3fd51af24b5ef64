//! The engines that take part.

use std::path::PathBuf;
use std::process::Command;

use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::cases::Case;

/// Our modes, of which `benches/src/modes.rs` has the code.
pub const COUNT: &str = "count";
pub const FILE: &str = "file";
pub const REUSED: &str = "reused";
pub const COMPILED: [&str; 6] = [COUNT, "strings", "reader", FILE, "trusted", REUSED];
pub const TABLES: &str = "tables";
pub const LOOP: &str = "quick-xml";
/// The peer whose answers count as right.
pub const REFEREE: &str = "libxml2";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Ours,
    /// It counts start tags, and answers no query.
    Baseline,
    Peer,
}

pub struct Engine {
    /// Also the mode that its worker is started in.
    pub name: &'static str,
    pub side: Side,
    /// `None` if each query has its own.
    program: Option<PathBuf>,
}

impl Engine {
    /// The command that starts its worker.
    pub fn command(&self, workshop: &Workshop, case: &Case) -> Result<Command> {
        let query = match self.name {
            "pugixml" | "simdxml" | "simdxml-lazy" => case.query_without_namespaces()?,
            _ => case.query.clone(),
        };
        let program = self.program.clone();
        let mut command = Command::new(program.unwrap_or_else(|| workshop.built(&case.name)));
        command
            .arg(self.name)
            .arg(&case.document.path)
            .arg(query)
            .args(&case.namespaces);
        Ok(command)
    }
}

/// Builds the peers, and names those that cannot be built in `left_out`.
pub fn available(workshop: &Workshop, left_out: &mut Vec<String>) -> Vec<Engine> {
    let engine = |name, side, program| Engine {
        name,
        side,
        program,
    };
    let uncompiled = Some(workshop.programs.join("uncompiled"));
    let mut engines = Vec::from(COMPILED.map(|mode| engine(mode, Side::Ours, None)));
    engines.push(engine(TABLES, Side::Ours, uncompiled.clone()));
    engines.push(engine(LOOP, Side::Baseline, uncompiled));
    let peers: [(&[&str], _); 3] = [
        (&["pugixml"], workshop.native_peer("pugixml", "pugixml")),
        (&[REFEREE], workshop.native_peer(REFEREE, "libxml-2.0")),
        (
            &["simdxml", "simdxml-lazy", "sxd-xpath"],
            workshop.rust_peers(),
        ),
    ];
    for (names, program) in peers {
        for name in names {
            match &program {
                Ok(program) => engines.push(engine(name, Side::Peer, Some(program.clone()))),
                Err(reason) => left_out.push(format!("{name} ({reason})")),
            }
        }
    }
    engines
}
