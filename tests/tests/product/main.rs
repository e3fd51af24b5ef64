//! The library, the macros and the command line, as their users meet them.

mod archives;
mod cases;
mod commands;
mod compatibility;
mod cuts;
mod derive;
mod documents;
mod dumps;
mod inference;
mod interpreter;
mod layers;
mod library;
mod manual;
mod messages;
mod misses;
mod outputs;
mod records;
mod router_rows;
mod routers;
mod streams;
mod tables;
mod threads;
