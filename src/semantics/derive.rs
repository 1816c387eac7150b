//! The derivation of ρ ⊢ M ⇓ V, recorded while the evaluator runs.

use super::check::Checked;
use crate::calculus::env::Env;
use crate::calculus::tables::Database;
use crate::calculus::{Collection, Kind, Name, Prim, Term, Type, Value};
use crate::semantics::eval::{Evaluator, Observer};
use crate::support::error::{Result, outcome};
use crate::support::limits::Watch;

pub struct Judgement {
    pub depth: usize,
    /// What was added to the environment for this judgement.
    pub bindings: Vec<(Name, Value, Type)>,
    pub term: Term,
    pub value: Result<Value>,
    /// The values of the premises, which say which rule it was.
    premises: Vec<Option<Value>>,
}

/// Judgements with each conclusion before its premises.
#[derive(Default)]
pub struct Derivation {
    pub judgements: Vec<Judgement>,
    /// How many more there were than could be kept.
    pub omitted: usize,
    room: usize,
    open: Vec<Option<usize>>,
    bindings: Vec<(Name, Value, Type)>,
}

impl Derivation {
    /// Keeps the first `room` judgements.
    pub fn new(
        term: &Checked,
        room: usize,
        tables: &Database,
        watch: &Watch,
    ) -> Result<Derivation> {
        let mut evaluator =
            Evaluator::new(tables, watch, Derivation { room, ..Derivation::default() });
        // A failure is part of the derivation, which has recorded it.
        drop(outcome(evaluator.evaluate(term, &Env::default()))?);
        Ok(evaluator.observer)
    }
}

impl Observer for Derivation {
    fn bind(&mut self, x: &Name, value: &Value, ty: &Type) {
        self.bindings.push((x.clone(), value.clone(), ty.clone()));
    }

    fn enter(&mut self, term: &Term, _: &Env) {
        let bindings = std::mem::take(&mut self.bindings);
        // V ⇓ V says nothing, so values inside a larger term are left out.
        let inside_value = self.open.last().is_some_and(|parent| {
            parent.is_some_and(|i| self.judgements[i].term.literal().is_some())
        });
        let is_trivial = !self.open.is_empty() && bindings.is_empty() && term.literal().is_some();
        let is_kept = self.judgements.len() < self.room && !is_trivial && !inside_value;
        self.omitted += usize::from(!is_kept && !is_trivial && !inside_value);
        self.open.push(is_kept.then_some(self.judgements.len()));
        if is_kept {
            let depth = self.open.len() - 1;
            self.judgements.push(Judgement {
                depth,
                bindings,
                term: term.clone(),
                value: Ok(Value::Null),
                premises: Vec::new(),
            });
        }
    }

    fn leave(&mut self, _: &Term, _: &Env, value: &Result<Value>) {
        if let Some(Some(i)) = self.open.pop() {
            self.judgements[i].value = value.clone();
        }
        if let Some(&Some(parent)) = self.open.last() {
            self.judgements[parent].premises.push(value.as_ref().ok().cloned());
        }
    }
}

impl Judgement {
    /// Whether all of an outer join's conjuncts were true of some row. The premises after the source
    /// are each row's conjuncts, up to the first that is not true.
    fn has_match(&self, on: &Term) -> bool {
        let mut runs = self.premises[1.min(self.premises.len())..]
            .split(|premise| *premise != Some(Value::TRUE));
        runs.any(|run| run.len() >= on.conjuncts().len())
    }
    pub fn rule(&self) -> &'static str {
        let first = self.premises.first().and_then(Option::as_ref);
        let last = self.premises.last().and_then(Option::as_ref);
        let has_null = self.premises.iter().flatten().any(Value::is_null);
        match (self.term.kind(), first) {
            (Kind::Var(_), _) => "var",
            (Kind::Const(_), _) => "const",
            (Kind::Prim(f @ (Prim::And | Prim::Or), _), _) => f.name(),
            (Kind::Prim(f, _), _) if f.is_strict() && has_null => "prim-null",
            (Kind::Prim(..), _) => "prim",
            (Kind::Record(_), _) => "record",
            (Kind::Field(..), Some(Value::Null)) => "field-null",
            (Kind::Field(..), _) => "field",
            (Kind::Literal(collection, _), _) => collection.name(),
            (Kind::Union(Collection::Set, _), _) => "union",
            (Kind::Union(Collection::Bag, _), _) => "union-all",
            (Kind::Convert(Collection::Set, _), _) => "distinct",
            (Kind::Convert(Collection::Bag, _), _) => "to-bag",
            (Kind::Outer(_, _, on), _) if self.has_match(on) => "outer-match",
            (Kind::Outer(..), _) => "outer-pad",
            (Kind::Fix(..), _) => "fix",
            (Kind::FullJoin(..), _) => "full-join",
            (Kind::Group(..), _) => "group",
            (Kind::Operation(op, _), _) => op.name(),
            (Kind::For(..), _) => "for",
            (Kind::Empty(_), _) => "empty",
            (Kind::If(..), Some(Value::Bool(true))) => "if-true",
            (Kind::If(..), Some(Value::Bool(false))) => "if-false",
            (Kind::If(..), Some(_)) => "if-null",
            (Kind::If(..), None) => "if",
            (Kind::Where(..), _) => match last {
                Some(Value::Set(_) | Value::Bag(_)) => "where-true",
                Some(Value::Null) => "where-null",
                Some(_) => "where-false",
                None => "where",
            },
            (Kind::IsNull(_), _) => "isnull",
            (Kind::None, _) => "none",
            (Kind::Some(_), _) => "some",
            (Kind::Case(..), Some(Value::None)) => "case-none",
            (Kind::Case(..), Some(_)) => "case-some",
            (Kind::Inject(side, _), _) => side.constructor(),
            (Kind::Match(..), Some(Value::Sum(side, _))) => side.of(["case-inl", "case-inr"]),
            (Kind::Case(..) | Kind::Match(..), _) => "case",
            (Kind::Handle(..), _) => "handle",
            (Kind::In(..), _) => "in",
            (Kind::Except(Collection::Set, ..), _) => "except",
            (Kind::Except(Collection::Bag, ..), _) => "except-all",
            (Kind::Intersect(Collection::Set, ..), _) => "intersect",
            (Kind::Intersect(Collection::Bag, ..), _) => "intersect-all",
            (Kind::Aggregate(op, ..), _) => op.fold.name(),
            (Kind::Table(_) | Kind::Stored(..), _) => "table",
            (Kind::Def(..) | Kind::Prelude(_) | Kind::Annot(..), _) => "name",
            (Kind::Let(..), _) => "let",
            (Kind::Fun(..), _) => "fun",
            (Kind::Apply(..), _) => "apply",
        }
    }
}
