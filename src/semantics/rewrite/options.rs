//! What a reader may choose about rewriting: which rules there are, and which redex goes first.

use super::{OwnRule, Rule};
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Options {
    /// Whether there are only the rules of the paper's appendix, exactly as it has them.
    pub is_paper: bool,
    pub without: Vec<Rule>,
    pub own: Vec<Arc<OwnRule>>,
    /// Whether `if` is split as in plain NRC. In null mode that is the mistake that the paper warns of.
    pub is_two_valued: bool,
    /// Whether the rules that null collections break are used on those too.
    pub is_unrestricted: bool,
    pub strategy: Strategy,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Strategy {
    /// In the order of evaluation, with the preferences of [`super::candidates`].
    #[default]
    Usual,
    /// The leftmost redex that holds no other.
    Innermost,
    /// The leftmost redex that is in no other.
    Outermost,
    /// Any, drawn from this seed.
    Random(u64),
}
