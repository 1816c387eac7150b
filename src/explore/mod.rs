//! Tools for understanding what nulls do to a query.

pub mod warnings;
