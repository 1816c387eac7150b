//! All the tests from outside the crate, as one program, which is linked once.

mod calcite;
mod changes;
mod cli;
mod common;
mod connect;
mod coq;
mod dumps;
mod export;
mod layers;
mod library;
mod limits;
mod load;
mod marking;
mod metavariables;
mod null_cases;
mod released;
mod repl;
mod sql_answers;
mod sql_mode;
mod sql_random;
mod sql_suites;
mod sqllogictest;
mod teaching;
mod traces;
mod transcripts;
