//! What is asked of two queries: beside their rows, whether `ORDER BY` and `LIMIT` count, and what
//! to make of rows that tie.

use super::Duplicates;
use crate::calculus::operation::Order;
use crate::semantics::check::Checked;
use crate::verify::open::Open;
use std::ops::Range;

pub struct Question {
    /// The two, without any outermost `ORDER BY` or `LIMIT`.
    pub open: Open,
    pub duplicates: Duplicates,
    pub ties: Ties,
    /// Present if the order of rows counts, or if a side has a `LIMIT`.
    pub arranged: Option<Arranged>,
}

/// SQL leaves the order of ties open, so a query may have several answers on one database.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    /// As in the calculus, which has only one.
    ByValue,
    /// The two differ if they have no answer in common.
    AnyWay,
    /// The two differ if the right has an answer that the left has not.
    AsLeftAllows,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequence {
    Counts,
    Ignored,
}

pub struct Arranged {
    pub sides: [Arrangement; 2],
    pub sequence: Sequence,
    /// Two bags that are equal only if the queries are, where their orders and limits match.
    pub to_prove: Option<Open>,
}

pub struct Arrangement {
    /// A bag of the answer's columns, with a further field for each key of `order`.
    pub rows: Checked,
    pub order: Order,
    /// The positions of the rows that are kept.
    pub window: Range<usize>,
}

impl Question {
    #[cfg(test)]
    pub fn of_terms(open: Open, duplicates: Duplicates) -> Question {
        Question { open, duplicates, ties: Ties::ByValue, arranged: None }
    }

    /// The terms whose equality would settle the question.
    pub fn to_prove(&self) -> Option<&Open> {
        match &self.arranged {
            Some(arranged) => arranged.to_prove.as_ref(),
            None => Some(&self.open),
        }
    }

    /// The term that is evaluated for a side.
    pub fn term(&self, side: usize) -> &Checked {
        match &self.arranged {
            Some(arranged) => &arranged.sides[side].rows,
            None => &self.open.terms[side],
        }
    }

    pub fn arrangements(&self) -> impl Iterator<Item = &Arrangement> {
        self.arranged.iter().flat_map(|arranged| &arranged.sides)
    }
}
