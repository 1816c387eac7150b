//! Tries one database: makes it legal, evaluates both sides, and compares their answers. Work is
//! counted in judgements, not seconds, so that a verdict is repeatable.

use super::enumerate::Nulls;
use super::legal::cells_at;
use super::meter::{Meter, TieBreaker, tie_breakers, with_ties_reversed};
use super::question::{Purpose, Question, Sequence};
use super::ranked::Ranked;
use super::space::{InputKind, Space};
use super::{Filled, Unverified, Witness};
use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::tables::{Database, Table};
use crate::calculus::{Collection, Mode, Type, Value, scalar};
use crate::semantics::check::{CLOCK, Checked};
use crate::semantics::eval::Evaluator;
use crate::support::error::{Cause, Result};
use crate::support::limits::{Interrupt, RECURSIVE_SEARCH_WORK, Watch};
use crate::verify::metavariable::{Finite, signature};
use crate::verify::pool::is_empty;

/// What it costs to set up one database.
const WORK_PER_DATABASE: usize = 20;

/// The stored rows of each input. Those of the tables that are only referred to may follow.
pub type Rows = Vec<Vec<Value>>;

pub enum Finding {
    /// It breaks a constraint that no further row would mend, or may break a skipped one.
    Illegal,
    /// An evaluation ran out of work or met a limit, or the user interrupted.
    CutShort,
    Same,
    /// Whether the answers are the same depends on how ties fall.
    Tied,
    BothFail,
    /// In their values, or in that one fails.
    Differ(Box<Witness>),
}

/// One side's value, and whether an operation inside it had to break a tie.
pub struct Evaluated {
    pub value: Result<Value>,
    pub has_broken_tie: bool,
}

pub struct Trial<'a> {
    pub question: &'a Question,
    pub space: &'a Space,
    pub watch: &'a Watch,
    pub nulls: Nulls,
    pub work: usize,
    /// How often a side has had a value other than the empty collection.
    pub answered: usize,
    /// Why a counterexample has been passed over.
    pub in_doubt: Option<Unverified>,
    pub is_recursive: bool,
    breakers: Vec<TieBreaker>,
    /// The right side with its inner ties broken the other way, where that is worth a try.
    right_reversed: Option<Checked>,
}

impl<'a> Trial<'a> {
    pub fn new(question: &'a Question, space: &'a Space, watch: &'a Watch) -> Result<Trial<'a>> {
        let mut breakers = Vec::new();
        if question.ties == Ties::ScanOrder {
            breakers.extend([0, 1].into_iter().flat_map(|side| tie_breakers(question.term(side))));
        }
        let right = question.term(1);
        let right_reversed = (question.purpose == Purpose::Marking && right.breaks_ties())
            .then(|| Checked::confirm(&with_ties_reversed(right)))
            .transpose()?;
        Ok(Trial {
            question,
            space,
            watch,
            nulls: Nulls::Allowed,
            work: 0,
            answered: 0,
            in_doubt: None,
            is_recursive: [0, 1].iter().any(|side| question.term(*side).has_recursion()),
            breakers,
            right_reversed,
        })
    }

    pub fn is_interrupted(&self) -> bool {
        self.watch.poll().is_err()
    }

    /// Each evaluation may take `allowed` work.
    pub fn attempt(&mut self, rows: &[Vec<Value>], allowed: usize) -> Result<Finding> {
        // Many small databases have a cycle, and none of them may use up the search.
        let may_not_end = self.is_recursive && !self.space.inputs.is_empty();
        let allowed = if may_not_end { allowed.min(RECURSIVE_SEARCH_WORK) } else { allowed };
        let (of_variables, of_tables) = rows.split_at(self.space.variables());
        self.work += WORK_PER_DATABASE;
        let Some(tables) = self.space.legality.completed(of_tables, &mut self.work)? else {
            return Ok(Finding::Illegal);
        };
        let mut database = Database::default();
        let filled = || self.space.legality.declared.iter().zip(&tables);
        for (table, own) in filled().filter(|(table, _)| table.is_read) {
            let mut rows = own.clone();
            for (child, own) in filled().filter(|(t, _)| table.descendants.contains(&t.name)) {
                let slots = child.slots(table.fields.by_slot().map(|(label, _)| label))?;
                for row in own {
                    rows.push(Value::Record(cells_at(row, &slots)?.into()));
                }
            }
            self.work += rows.len() * table.fields.len();
            database.insert(table.name.clone(), Table::of_records(table.visible.clone(), &rows)?);
        }
        let variables = self.variables(of_variables)?;
        let env = self.question.open.env(&variables);
        let left = self.evaluate(self.question.term(0), &database, &env, allowed)?;
        let right = self.evaluate(self.question.term(1), &database, &env, allowed)?;
        let (Some(left), Some(right)) = (left, right) else { return Ok(Finding::CutShort) };
        let finding = self.judge([&left, &right], &tables, &variables)?;
        if let (Finding::Tied, Some(reversed)) = (&finding, self.right_reversed.clone())
            && right.has_broken_tie
            && let Some(right) = self.evaluate(&reversed, &database, &env, allowed)?
        {
            let right = Evaluated { has_broken_tie: true, ..right };
            return self.judge([&left, &right], &tables, &variables);
        }
        Ok(finding)
    }

    /// The variables' values as the terms see them: in opt mode, with `none` and `some`.
    fn variables(&self, rows: &[Vec<Value>]) -> Result<Vec<Value>> {
        let as_seen = |row: &Value, schema: &Type| match self.question.open.mode {
            Mode::Opt => Table::explicit(row, schema),
            Mode::Null | Mode::Sql | Mode::Nrc => Ok(row.clone()),
        };
        let mut values = Vec::new();
        let types = self.question.open.variables.iter().map(|(_, ty)| ty);
        for ((input, rows), ty) in self.space.inputs.iter().zip(rows).zip(types) {
            let seen = rows.iter().map(|row| as_seen(row, &input.schema));
            let seen = seen.collect::<Result<Vec<_>>>()?;
            match input.kind {
                InputKind::CollectionVariable(collection) => values.push(collection.of(seen)),
                InputKind::Metavariable => values.push(function(&seen, ty)?),
                InputKind::Variable | InputKind::Table => values.extend(seen),
            }
        }
        Ok(values)
    }

    /// `None` if it was cut short. With no bound on the work, to meet a limit is an error.
    fn evaluate(
        &mut self,
        term: &Checked,
        database: &Database,
        env: &Env,
        allowed: usize,
    ) -> Result<Option<Evaluated>> {
        let result_size = self.watch.result_size.min(allowed);
        let own = Watch { interrupt: Interrupt::default(), result_size, progress: None };
        let meter = Meter {
            work: 0,
            allowed,
            watch: self.watch,
            stop: &own.interrupt,
            breakers: &self.breakers,
            has_broken_tie: false,
        };
        let mut evaluator = Evaluator::new(database, &own, meter);
        let value = evaluator.evaluate(term, env);
        let Meter { work, has_broken_tie, .. } = evaluator.observer;
        self.work += work;
        match value {
            Err(error) if error.is_cut_short() && (allowed < usize::MAX || own.poll().is_err()) => {
                Ok(None)
            }
            Err(error) if error.cause != Cause::Undefined => Err(error),
            // SQL may stop a recursion before the round that fails.
            Err(_) if term.breaks_ties() && term.has_recursion() => Ok(None),
            value => Ok(Some(Evaluated { value, has_broken_tie })),
        }
    }

    /// Compares what the two sides gave on these tables and variables.
    pub fn judge(
        &mut self,
        sides: [&Evaluated; 2],
        tables: &[Vec<Value>],
        variables: &[Value],
    ) -> Result<Finding> {
        let Some(answers) = self.answers(sides)? else { return Ok(Finding::Tied) };
        self.answered += answers.values.iter().flatten().filter(|value| !is_empty(value)).count();
        let [left, right] = sides.map(|side| side.has_broken_tie);
        // However the right side broke a tie, SQL could have done the same.
        if left || right && (self.question.purpose == Purpose::Exploring || !answers.differ) {
            return Ok(Finding::Tied);
        }
        let failures = answers.values.iter().filter(|value| value.is_err()).count();
        if failures == 2 {
            return Ok(Finding::BothFail);
        } else if failures == 0 && !answers.differ {
            return Ok(if answers.has_choice { Finding::Tied } else { Finding::Same });
        }
        let legality = &self.space.legality;
        let mut named = self.question.open.variables.iter().zip(variables);
        if let Some((_, Value::Timestamp(time))) = named.find(|((x, _), _)| *x == CLOCK)
            && !legality.could_exist_at(*time, tables)?
        {
            return Ok(Finding::Illegal);
        }
        if let Some(constraint) = legality.in_doubt(tables)? {
            self.in_doubt.get_or_insert(constraint);
            return Ok(Finding::Illegal);
        }
        let filled = legality.declared.iter().zip(tables);
        let witness = Box::new(Witness {
            tables: filled
                .filter(|(declared, rows)| declared.is_read || !rows.is_empty())
                .map(|(declared, rows)| Filled { table: declared.clone(), rows: rows.clone() })
                .collect(),
            variables: variables.to_vec(),
            answers: answers.values,
            in_order: answers.in_order,
            has_ties: right || answers.has_choice,
        });
        // Generated cells and added rows may have nulls that the search did not choose.
        if self.nulls == Nulls::Forbidden && witness.has_missing() {
            return Ok(Finding::Illegal);
        }
        Ok(Finding::Differ(witness))
    }

    /// `None` if ties leave too much open to tell.
    fn answers(&mut self, sides: [&Evaluated; 2]) -> Result<Option<Answers>> {
        let mut values = sides.map(|side| side.value.clone());
        let Some(arranged) = &self.question.arranged else {
            let differ = matches!(&values, [Ok(a), Ok(b)] if !scalar::same_answer(a, b));
            return Ok(Some(Answers { values, differ, in_order: None, has_choice: false }));
        };
        let (ty, sequence) = (self.question.open.terms[0].ty(), arranged.sequence);
        let collection = ty.as_collection()?;
        let mut ranked = [Ranked::default(), Ranked::default()];
        for side in [0, 1] {
            let Ok(bag) = &values[side] else { continue };
            self.work += 4 * bag.size();
            ranked[side] = Ranked::of(bag, &arranged.sides[side], ty.inner().as_record()?)?;
            if collection == Collection::Set {
                let Some(distinct) = ranked[side].distinct() else { return Ok(None) };
                ranked[side] = distinct;
            }
        }
        let [left, right] = &ranked;
        let outside = if left == right {
            None
        } else if self.question.purpose == Purpose::Marking {
            right.answer_outside(left, sequence)
        } else {
            let is_apart = left.excludes(right, sequence) || right.excludes(left, sequence);
            is_apart.then(|| right.any_answer())
        };
        let have_values = values.iter().all(Result::is_ok);
        let differ = have_values && outside.is_some();
        let rows = [left.any_answer(), outside.unwrap_or_else(|| right.any_answer())];
        for (value, rows) in values.iter_mut().zip(&rows) {
            if value.is_ok() {
                *value = Ok(collection.of(rows.iter().cloned()));
            }
        }
        Ok(Some(Answers {
            values,
            differ,
            in_order: (have_values && sequence == Sequence::Counts).then_some(rows),
            has_choice: left != right && ranked.iter().any(|side| side.has_choice(sequence)),
        }))
    }
}

/// The function of type `ty` that the rows of an [`InputKind::Metavariable`] describe.
fn function(rows: &[Value], ty: &Type) -> Result<Value> {
    let (mut cases, mut otherwise) = (Vec::new(), Value::default_of(signature(ty)?.1)?);
    for row in rows {
        match row.as_record()? {
            [Value::Bool(true), .., result] => otherwise = result.clone(),
            [_, args @ .., result] => cases.push((args.to_vec(), result.clone())),
            _ => return Err(row.unexpected("a case")),
        }
    }
    Finite::new(cases, otherwise).closure(ty)
}

struct Answers {
    values: [Result<Value>; 2],
    /// Whether both have a value, and those differ.
    differ: bool,
    in_order: Option<[Vec<Value>; 2]>,
    /// Whether an outermost `ORDER BY` or `LIMIT` could have given other answers.
    has_choice: bool,
}
