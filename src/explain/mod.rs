//! Explanations of a query on the database at hand. Each tool takes checked terms and gives plain
//! data, which `render` puts into words.
//!
//! | Module | Behind | Gives |
//! |---|---|---|
//! | `why` | `:why` | the rows that each clause dropped, padded or skipped, and the nulls to blame |
//! | `stages` | `:stages` | the tables that a query passes through |
//! | `probe` | both of those | counts and samples of the rows at some point of a query |
//! | `readings` | `:compare` | the query under other meanings of null |
//! | `routes` | `:check` | the query's value by each evaluator and engine |
//! | `warnings` | every query | the usual traps, such as `x = null` |
//!
//! For `:why select id from t where x <> 5`, `probe` counts the rows of `t` on which the condition
//! is true, false and unknown, and `why` follows each unknown back to the cell that holds the null.

pub mod inexact;
pub mod probe;
pub mod readings;
pub mod routes;
pub mod stages;
pub mod subject;
pub mod warnings;
pub mod why;
