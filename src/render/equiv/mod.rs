//! `:equiv`: a proof, a counterexample ready to paste, or the bound of a fruitless search.

mod feedback;
mod inputs;
pub mod script;
mod witness;

pub use inputs::Inputs;
pub use witness::Refutation;

use super::blocks::Block;
use super::json::Json;
use super::markup::Style;
use super::{Markup, Report, View, highlight};
use crate::calculus::syntax::show;
use crate::calculus::{Mode, Name, Type};
use crate::semantics::check::CLOCK;
use crate::store::Waiver;
use crate::support::wording::{count, list, number};
use crate::verify::equiv::{
    Coverage, Difference, Filled, Grounds, SearchResult, Stop, Unverified, Verdict, Witness,
};
use crate::verify::metavariable;
use crate::verify::open::Open;
use serde_json::json;

pub struct EquivReport {
    pub open: Open,
    pub verdict: Verdict,
    /// What to call the two answers.
    pub sides: [&'static str; 2],
    /// The two as they were written, for a handout.
    pub queries: Vec<String>,
}

/// A verdict without its evidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Equal,
    Differ,
    NoCounterexample,
    /// No database that was tried gave either side a row, or a counterexample may not be legal.
    Inconclusive,
}

impl Outcome {
    /// As JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Equal => "equal",
            Outcome::Differ => "differ",
            Outcome::NoCounterexample => "no-counterexample",
            Outcome::Inconclusive => "inconclusive",
        }
    }
}

/// What JSON calls the sides, whatever the text does.
const KEYS: [&str; 2] = ["left", "right"];

/// How far a search went, as the end of a sentence.
fn extent(coverage: &Coverage) -> String {
    let scope = match coverage.rows {
        None => "before the smallest cases were all tried".into(),
        Some(_) if !coverage.has_rows => {
            format!("among {} of telling values", count(coverage.tried, "choice"))
        }
        Some(rows) => format!(
            "in the {} of up to {} that were tried",
            count(coverage.tried, "database"),
            count(rows, "row")
        ),
    };
    match coverage.stop {
        Stop::Bound => scope,
        Stop::Budget => format!("{scope}, where the search ran out of its budget"),
        Stop::Interrupted => format!("{scope}, where the search was interrupted"),
    }
}

/// The same, with the random databases.
fn whole_extent(coverage: &Coverage) -> String {
    let random =
        count(coverage.random, if coverage.has_rows { "random database" } else { "random choice" });
    match (coverage.random, coverage.stop) {
        (0, _) => extent(coverage),
        // The budget is meant to end there, and leave work for the random ones.
        (_, Stop::Bound | Stop::Budget) => {
            format!("{}, nor in {random}", extent(&Coverage { stop: Stop::Bound, ..*coverage }))
        }
        (_, Stop::Interrupted) => format!("in {random}, nor {}", extent(coverage)),
    }
}

/// "`t.a` and `t.b` were NOT NULL", if that would make the two equal.
fn if_not_null(difference: &Difference) -> Option<String> {
    let columns = difference.equal_if_not_null.iter();
    let names =
        columns.map(|(table, column)| format!("`{}.{}`", show::name(table), show::label(column)));
    (names.len() > 0).then(|| format!("{} were NOT NULL", list(names, "and")))
}

fn described(table: &Name, constraint: Option<&str>) -> String {
    match constraint {
        None => format!("the definition of the view `{table}`"),
        Some("") => format!("a constraint of `{table}`"),
        Some(name) => format!("the constraint `{name}` of `{table}`"),
    }
}

/// Why a counterexample may break constraints that its tables declare.
fn waivers(witness: &Witness) -> Vec<Block<'static>> {
    let mut parts = Vec::new();
    for Filled { table, .. } in witness.tables.iter().filter(|filled| !filled.rows.is_empty()) {
        for (constraint, waiver) in &table.waived {
            let why = match waiver {
                Waiver::NotValid => "it is NOT VALID",
                Waiver::Broken => "a stored row breaks it",
                Waiver::RowSecurity => "row-level security may hide the row that it refers to",
            };
            let text =
                format!("This leaves out {}: {why}.", described(&table.name, Some(constraint)));
            parts.push(Block::Prose(Style::Plain, text));
        }
    }
    parts
}

impl EquivReport {
    pub fn outcome(&self) -> Outcome {
        match self.verdict {
            Verdict::Proved { .. } | Verdict::Exhausted(_) => Outcome::Equal,
            Verdict::Differ(_) => Outcome::Differ,
            Verdict::NoCounterexample(_) => Outcome::NoCounterexample,
            Verdict::Inconclusive(_) | Verdict::Unconfirmed(_) => Outcome::Inconclusive,
        }
    }

    /// Whether it is `equal` only wherever both sides have a value.
    pub fn may_fail(&self) -> bool {
        matches!(self.verdict, Verdict::Proved { may_fail, .. } if may_fail.contains(&true))
    }

    /// The counterexample with the two answers on it, or nothing if there is none.
    pub fn counterexample(&self, view: &View) -> Vec<Block<'_>> {
        match &self.verdict {
            Verdict::Differ(difference) => self.witness(&difference.witness, view),
            _ => Vec::new(),
        }
    }

    fn proof(&self, grounds: &Grounds, may_fail: [bool; 2]) -> Vec<Block<'_>> {
        let (reason, lines) = match grounds {
            Grounds::NormalForm => ("the two have the same normal form", &[][..]),
            Grounds::Reasoning(lines) => ("proved for every legal database", &lines[..]),
        };
        let caveat = |failing: &str| {
            let text = format!(
                "equal wherever both have a value: {reason}. \
                 {failing} may fail, as on a division by zero, where the other does not."
            );
            Block::Prose(Style::Warning, text)
        };
        let verdict = match may_fail {
            [false, false] => Block::Prose(Style::Good, format!("equal: {reason}.")),
            [true, true] => caveat("Either side"),
            [_, is_right] => caveat(&format!("The {} side", self.sides[usize::from(is_right)])),
        };
        let reasons = lines.iter().map(|line| Block::Prose(Style::Plain, line.clone()));
        [verdict].into_iter().chain(reasons).collect()
    }

    /// The verdict when every case was tried. To fail alike is not to have the same value.
    fn exhausted(&self, coverage: &Coverage) -> Block<'_> {
        let (cases, failing) = (count(coverage.tried, "case"), coverage.both_fail);
        let text = match (failing, !self.open.variables.is_empty()) {
            (0, false) => "equal: the two have the same value.".into(),
            (0, true) => format!("equal: the two agree in all {cases}."),
            (_, false) => "equal only in that both fail: neither has a value.".into(),
            (n, true) if n == coverage.tried => {
                format!("equal only in that both fail: neither has a value in any of the {cases}.")
            }
            (n, true) => {
                let n = number(n);
                format!("equal: both fail in {n} of the {cases}, and they agree in the rest.")
            }
        };
        Block::Prose(if failing == 0 { Style::Good } else { Style::Warning }, text)
    }

    fn difference(&self, difference: &Difference, view: &View) -> Vec<Block<'_>> {
        let witness = &difference.witness;
        let missing = if self.open.mode == Mode::Opt { "missing values" } else { "nulls" };
        let heading = if !witness.tables.is_empty() {
            format!("differ, on a database of {}:", count(witness.rows(), "row"))
        } else if !witness.variables.is_empty() {
            "differ, with these values:".into()
        } else {
            "differ:".into()
        };
        let has_inputs = !witness.tables.is_empty() || !witness.variables.is_empty();
        let mut blocks = vec![Block::Prose(Style::Bad, heading)];
        blocks.extend(self.witness(witness, view));
        blocks.extend(waivers(witness));
        let remark = match &difference.without_nulls {
            _ if let Some(condition) = if_not_null(difference) => {
                format!("They would be equal if {condition}.")
            }
            None if self.open.mode == Mode::Nrc || !has_inputs => return blocks,
            None => format!("This difference needs no {missing}."),
            Some(SearchResult::Nothing(coverage))
                if !coverage.has_rows && coverage.stop == Stop::Bound =>
            {
                format!("Without {missing}, no difference was found.")
            }
            Some(SearchResult::Nothing(coverage)) => {
                format!("Without {missing}, no difference was found {}.", extent(coverage))
            }
            Some(SearchResult::Found(other)) => {
                let text = format!("They also differ with no {missing} at all:");
                blocks.push(Block::Prose(Style::Plain, text));
                blocks.extend(self.witness(other, view));
                return blocks;
            }
        };
        blocks.push(Block::Prose(Style::Plain, remark));
        blocks
    }

    /// The user's free variables, with the types that were inferred for them.
    fn variables(&self) -> impl Iterator<Item = &(Name, Type)> {
        self.open.variables.iter().filter(|(x, _)| *x != CLOCK)
    }

    fn verdict(&self, view: &View) -> Vec<Block<'_>> {
        let text = match &self.verdict {
            Verdict::Proved { grounds, may_fail } => return self.proof(grounds, *may_fail),
            Verdict::Differ(difference) => return self.difference(difference, view),
            Verdict::Exhausted(coverage) => return vec![self.exhausted(coverage)],
            Verdict::NoCounterexample(coverage) => {
                let mut text = format!("no counterexample {}.", whole_extent(coverage));
                text += " This is not a proof";
                text +=
                    if coverage.has_rows { "; `:set search N` tries up to N rows." } else { "." };
                if coverage.tied > 0 {
                    text += " Rows that tie may still fall differently.";
                }
                text
            }
            Verdict::Inconclusive(coverage) => format!(
                "inconclusive: neither side had a row {}. So nothing was compared.",
                whole_extent(coverage)
            ),
            Verdict::Unconfirmed(Unverified { table, constraint }) => format!(
                "inconclusive: they differ only on rows that {} may forbid, and that cannot be \
                 checked here.",
                described(table, constraint.as_deref())
            ),
        };
        vec![Block::Prose(Style::Warning, text)]
    }
}

impl Report for EquivReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        // In a terminal the two stand just above.
        if view.markup != Markup::Text {
            for (side, query) in self.sides.iter().zip(&self.queries) {
                blocks.push(Block::Prose(Style::Plain, format!("On the {side}:")));
                blocks.push(Block::Code(highlight::fitted(query, view.room())));
            }
        }
        blocks.extend(self.verdict(view));
        if let Verdict::NoCounterexample(coverage) | Verdict::Inconclusive(coverage) = &self.verdict
            && coverage.unended > 0
        {
            let others = count(coverage.unended, "other database");
            let text = format!("It passed over {others}, on which a recursion may not end.");
            blocks.push(Block::Prose(Style::Warning, text));
        }
        // A counterexample shows its values. Any other verdict may not hold at other types.
        if self.outcome() != Outcome::Differ && self.variables().any(|(_, ty)| *ty != Type::BOOL) {
            let typed = self.variables().map(|(x, ty)| format!("`{}: {ty}`", show::name(x)));
            blocks.push(Block::Prose(Style::Plain, format!("It assumes {}.", list(typed, "and"))));
        }
        for (m, bound) in self.open.unmentioned() {
            let (m, bound) = (show::name(&m), Vec::from_iter(bound.iter().map(|x| show::name(x))));
            let mut text = format!(
                "`{m}` cannot mention {}",
                list(bound.iter().map(|x| format!("`{x}`")), "or")
            );
            if metavariable::is_name(&m, &[]) {
                text += &format!("; `{m}({})` is a term that can", bound.join(", "));
            }
            blocks.push(Block::Prose(Style::Plain, text + "."));
        }
        blocks
    }

    fn json(&self) -> Json {
        let mut object = json!({
            "verdict": self.outcome().name(),
            "tables": {},
            "variables": {},
            "left": null,
            "right": null,
        });
        for (x, ty) in self.variables() {
            object["types"][x.as_str()] = ty.to_string().into();
        }
        for (m, bound) in self.open.unmentioned() {
            object["cannot_mention"][m.as_str()] = bound.iter().map(Name::as_str).collect();
        }
        match &self.verdict {
            Verdict::Proved { grounds, may_fail } => {
                match grounds {
                    Grounds::NormalForm => object["proof"] = "normal-form".into(),
                    Grounds::Reasoning(lines) => {
                        object["proof"] = "reasoning".into();
                        object["reasons"] = lines[..].into();
                    }
                }
                if self.may_fail() {
                    let failing = KEYS.into_iter().zip(may_fail).filter(|(_, may)| **may);
                    object["may_fail"] = failing.map(|(key, _)| key).collect();
                }
            }
            Verdict::Exhausted(coverage) => {
                object["proof"] = "exhaustive".into();
                if coverage.both_fail > 0 {
                    object["both_fail"] = coverage.both_fail.into();
                }
            }
            Verdict::NoCounterexample(coverage) | Verdict::Inconclusive(coverage) => {
                object["bound"] = json!({
                    "rows": coverage.rows,
                    "tried": coverage.tried,
                    "complete": coverage.stop == Stop::Bound && coverage.unended == 0,
                    "random": coverage.random,
                });
            }
            Verdict::Unconfirmed(Unverified { table, constraint }) => {
                object["unchecked"] =
                    json!({"table": table.as_str(), "constraint": constraint.as_deref()});
            }
            Verdict::Differ(Difference { witness, without_nulls, equal_if_not_null }) => {
                object = self.witness_json(witness, object);
                object["without_nulls"] = match without_nulls {
                    None => self.witness_json(witness, json!({})),
                    Some(SearchResult::Found(other)) => self.witness_json(other, json!({})),
                    Some(SearchResult::Nothing(_)) => Json::Null,
                };
                if !equal_if_not_null.is_empty() {
                    let columns = equal_if_not_null.iter();
                    object["equal_if_not_null"] = columns
                        .map(|(table, column)| json!({"table": table.as_str(), "column": column.as_str()}))
                        .collect();
                }
            }
        }
        object
    }
}
